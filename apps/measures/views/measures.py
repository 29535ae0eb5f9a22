"""Lists of measures, and one measure before and after."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.assessments.content.fields import SHOWN_FIGURES, mode_title
from apps.assessments.explanation import Explanation
from apps.assessments.selectors import criteria_of, explain_content
from apps.assessments.summary import FIGURE_LABELS, bounded
from apps.core.figures.source import source_of
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS
from apps.core.text import in_wan, number, scientific, significant
from apps.dams.models import Dam
from apps.measures import partial_reinforcement, wording
from apps.measures.filters import MeasureFilter
from apps.measures.models import Measure
from apps.measures.sheet.writer import measures_sheet
from apps.measures.tables import DAM_COLUMNS, MEASURE_COLUMNS, state_badge
from damrisk import Evaluation, Reduction, reductions
from damrisk.tolerance import above

_RISKS: dict[str, tuple[Any, Any]] = {
    "life_risk": (_("Expected life loss (people per year)"), scientific),
    "risk_index": (_("Risk index R"), number),
    "failure_probability": (_("Failure probability (per year)"), scientific),
    "economic_risk": (_("Expected economic loss (10,000 yuan per year)"), in_wan),
    "environmental_risk": (_("Expected ecosystem loss (10,000 yuan per year)"), in_wan),
}


def _measures(request: Request) -> Any:
    rows = Measure.objects.visible_to(request.user).select_related("dam", "assessment")
    return rows.defer("content_after", "effects", "assessment__content", "assessment__as_submitted")


def measure_list(request: Request) -> HttpResponse:
    rows = _measures(request)
    listing = Listing(
        request, rows if request.GET.get("state") else rows.live(), DAM_COLUMNS + MEASURE_COLUMNS, MeasureFilter
    )
    region = listing.form.cleaned_data.get("region") if listing.form else None
    return list_page(
        listing,
        sheets=lambda: [measures_sheet(listing.rows)],
        title=_("Measures"),
        template="measures/editing/list.html",
        shows_outdated=request.GET.get("state") == "outdated",
        carry_region=region if region and request.user.holds(EDITORS, region) else None,
        may_edit=request.user.holds(EDITORS),
        empty=_("There are no measures yet. An engineer adds them on a dam's Measures tab, or imports a table."),
    )


def dam_measures(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    records = dam.record_ids()
    listing = Listing(
        request, _measures(request).filter(dam__in=records).order_by("is_withdrawn", "pk"), MEASURE_COLUMNS
    )
    return list_page(
        listing,
        sheets=lambda: [measures_sheet(listing.rows)],
        title=_("Measures"),
        template="measures/editing/dam.html",
        dam=dam,
        assessment=dam.assessments.approved().first(),
        has_current=Measure.objects.filter(dam=dam).current().exists(),
        has_outdated=Measure.objects.filter(dam__in=records).outdated().exists(),
        may_edit=request.user.holds(EDITORS, dam.region),
        empty=_("This dam has no measures yet. An engineer adds the alternatives here, to compare them."),
    )


def measure_detail(request: Request, measure_id: int) -> HttpResponse:
    measure = Measure.objects.get_visible(request.user, measure_id)
    dam, criteria = measure.dam, criteria_of(measure.dam)
    before, after = (
        explain_content(dam, content, criteria, measure.assessment.grade)
        for content in (measure.assessment.content, measure.content_after)
    )
    context = {
        "title": measure.name,
        "dam": dam,
        "measure": measure,
        "state": state_badge(measure),
        "active_tab": reverse("measures:dam", args=[dam.pk]),
        "may_edit": request.user.holds(EDITORS, dam.region) and not measure.is_withdrawn,
        "costs": [(label, getattr(measure, field)) for field, label in wording.COSTS.items()],
        "modes": _modes(measure),
        "shortfall": partial_reinforcement.shortfall(measure.capital_cost_fen, measure.elements),
        **_outcome(before, after),
    }
    return render(request, "measures/editing/detail.html", context)


def _outcome(before: Explanation, after: Explanation) -> dict[str, Any]:
    sides, falls = (before.result, after.result), reductions(before.risk, after.risk, before.criteria)
    risks = [
        (label, *(bounded(show(getattr(side, name)), name in side.at_least) for side in sides))
        for name, (label, show) in _RISKS.items()
    ]
    if before.is_screened:
        risks = [(label, before.summary.cell(name), after.summary.cell(name)) for name, label in FIGURE_LABELS.items()]
    return {
        "before": before.summary,
        "after": after.summary,
        "missing_kinds": after.result.zone and after.result.missing_kinds,
        "risks": risks,
        "raised": [label for name, (label, _show) in _RISKS.items() if _rises(name, *sides, falls)],
        "lives_unknown": (lives := falls["life_risk"].value) is None,
        "saves_no_life": lives is not None and lives <= 0,
    }


def _rises(name: str, before: Evaluation, after: Evaluation, falls: dict[str, Reduction]) -> bool:
    if name in falls and (fall := falls[name].value) is not None:
        return fall < 0
    old, new = getattr(before, name), getattr(after, name)
    return old is not None and new is not None and name not in before.at_least and above(new, old)


def _modes(measure: Measure) -> list[dict[str, Any]]:
    def shown(key: str, value: float | None) -> str:
        return wording.shown(key, significant(value, 2) if value and measure.assessment.is_screened else value)

    modes = []
    sides = zip(measure.assessment.content["modes"], measure.content_after["modes"], measure.effects, strict=True)
    for index, (old, new, effect) in enumerate(sides):
        rows = [
            {
                "key": key,
                "label": label,
                "before": shown(key, old.get(key)),
                "after": shown(key, new[key]),
                "changed": old.get(key) != new[key],
            }
            for key, label in SHOWN_FIGURES.items()
            if key in new
        ]
        modes.append({"title": mode_title(old, index), "rows": rows, "effect": effect, "derived": _derived(effect)})
    return modes


def _derived(effect: dict[str, Any]) -> dict[str, str]:
    if not (basis := effect.get("probability_basis")):
        return {}
    source = source_of(basis, "probability")
    name, inputs = source.summary(basis, 3)
    name, address = source.describe(basis).link or (name, "")
    return {"name": name, "address": address, "inputs": inputs}
