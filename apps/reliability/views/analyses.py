"""The page of an analysis."""

from typing import TYPE_CHECKING, Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext

from apps.accounts.http import Request
from apps.core import charts
from apps.core.roles import EDITORS
from apps.core.text import precise
from apps.reliability import comparison, labels
from apps.reliability.forms.analyses import SECTION_LABELS
from apps.reliability.models import Analysis
from apps.reliability.section_drawing import draw
from apps.reliability.targets import target_beta, verdict

if TYPE_CHECKING:
    from damrisk.reliability import Result

_BARS = 12
_ITERATED_VARIABLES = 8


def detail(request: Request, analysis_id: int) -> HttpResponse:
    analysis = Analysis.objects.get_visible(request.user, analysis_id)
    solutions = [(row, labels.METHODS.get(row.result.method, row.result.method)) for row in analysis.results.all()]
    latest, method = solutions[0] if solutions else (None, "")
    problem, target = analysis.problem(), target_beta(analysis.dam)
    is_gravity = analysis.model == Analysis.Model.GRAVITY
    meanings = labels.GRAVITY_VARIABLES if is_gravity else {}
    context: dict[str, Any] = {
        "title": analysis.title,
        "analysis": analysis,
        "dam": analysis.dam,
        "active_tab": reverse("reliability:dam", args=[analysis.dam_id]),
        "may_edit": request.user.holds(EDITORS, analysis.dam.region),
        "job": analysis.job,
        "latest": latest,
        "method": method,
        "earlier": solutions[1:],
        "target": target,
        "problem": problem,
        "variables": [
            (item, meanings.get(item.name), labels.DISTRIBUTIONS[item.distribution], _cov(item.mean, item.std))
            for item in problem.variables
        ],
        "family": comparison.family(analysis),
        "sweeps": analysis.sweeps.select_related("job"),
    }
    if is_gravity:
        section = analysis.inputs["section"]
        context["drawing"] = draw(analysis.inputs)
        context["section"] = [(label, section.get(name)) for name, label in SECTION_LABELS.items()]
    if latest:
        result, asked = latest.result, (latest.rerun and latest.rerun.method) or analysis.method
        names = list(result.iterations[0].point) if result.iterations else []
        iterated = names if len(names) <= _ITERATED_VARIABLES else []
        spreads = {item.name: item.std for item in problem.variables}
        context |= {
            "result": result,
            "is_unchecked": result.converged and result.method in ("form", "sorm") and asked != "auto",
            "verdict": verdict(result.pf, result.cov, target) if result.converged else None,
            "design_point": [
                (
                    item,
                    meanings.get(item.name),
                    precise(result.design_point[item.name], item.std / 10, 5),
                    result.importance.get(item.name),
                )
                for item in problem.variables
                if item.name in result.design_point
            ],
            "importance": _importance_chart(result),
            "iterated": iterated,
            "iterations": [
                (step, [precise(step.point[name], spreads.get(name, 0) / 10, 5) for name in iterated])
                for step in result.iterations
            ],
        }
    return render(request, "reliability/detail.html", context)


def _cov(mean: float, std: float) -> float | None:
    return std / abs(mean) if mean else None


def _importance_chart(result: "Result") -> charts.Figure | None:
    largest = sorted(((share, name) for name, share in result.importance.items() if share), reverse=True)[:_BARS]
    if not largest:
        return None
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [share for share, _name in largest],
        "y": [charts.plain(name) for _share, name in largest],
        "marker": {"color": charts.INK},
        "hovertemplate": "%{y}: %{x:.1%}<extra></extra>",
    }
    return charts.figure(
        [bars],
        charts.axis(gettext("Importance share"), tickformat=".0%"),
        charts.axis("", type="category", autorange="reversed", ticksuffix=" "),
        height=max(200, 90 + 26 * len(largest)),
    )
