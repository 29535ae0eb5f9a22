"""Planning a sweep, and its chart of β against the targets."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core import charts
from apps.core.forms import form_page
from apps.core.text import labelled, precise, translate
from apps.reliability import labels, services, sweeps
from apps.reliability.forms.batches import SweepForm
from apps.reliability.models import Analysis, Sweep
from apps.reliability.targets import TARGETS, target_beta
from damrisk import Message


def sweep_add(request: Request, analysis_id: int) -> HttpResponse:
    analysis = Analysis.objects.get_editable(request.user, analysis_id)
    decay = "decay" in request.GET
    vary, age = _("Vary one parameter"), _("Let strengths decay")
    return form_page(
        request,
        partial(SweepForm, inputs=analysis.inputs, decay=decay),
        lambda plan: services.create_sweep(actor=request.user, analysis=analysis, plan=plan),
        title=labelled(age if decay else vary, analysis),
        actions=[(vary, request.path) if decay else (age, f"{request.path}?decay")],
        submit=_("Start"),
        back=analysis.get_absolute_url(),
    )


def _chart(sweep: Sweep, axis_title: object) -> charts.Figure:
    xs = [point["x"] for point in sweep.points]
    curve: dict[str, Any] = {"type": "scatter", "x": xs, "y": [point["beta"] for point in sweep.points], "name": "β"}
    curve |= {"mode": "lines+markers", "line": {"color": charts.INK}}
    targets = [
        {
            "type": "scatter",
            "x": [xs[0], xs[-1]],
            "y": [beta, beta],
            "name": f"{size}: {beta}",
            "mode": "lines",
            "line": {"dash": "dash", "color": colour},
        }
        for (beta, size), colour in zip(TARGETS.items(), ("#b3202c", "#e06c00", "#2e8b57"), strict=True)
    ]
    across = charts.axis(charts.plain(axis_title), hoverformat=",.12~g", exponentformat="power")
    return charts.figure([curve, *targets], across, charts.axis(_("Reliability index β")))


def sweep_detail(request: Request, sweep_id: int) -> HttpResponse:
    sweep = Sweep.objects.get_visible(request.user, sweep_id)
    analysis, dam = sweep.analysis, sweep.analysis.dam
    axis_title = sweeps.parameters(analysis.inputs).get(sweep.plan.get("parameter"), _("Years"))
    target = target_beta(dam)
    xs = [point["x"] for point in sweep.points]
    step = xs[1] - xs[0] if xs else None
    crossing = sweeps.crossing(sweep.points, target) if target else None
    context = {
        "title": sweep,
        "sweep": sweep,
        "dam": dam,
        "active_tab": reverse("reliability:dam", args=[dam.pk]),
        "axis_title": axis_title,
        "figure": sweep.is_finished and _chart(sweep, axis_title),
        "target": target,
        "crossing": crossing,
        "shown_crossing": precise(crossing, step, 3),
        "points": [
            point
            | {
                "x": precise(point["x"], step),
                "method": labels.METHODS[point["method"]],
                "warnings": [translate(Message.from_dict(w)) for w in point["warnings"]],
            }
            for point in sweep.points
        ],
    }
    return render(request, "reliability/sweep.html", context)
