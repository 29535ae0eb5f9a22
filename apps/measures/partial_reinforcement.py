"""A partial reinforcement: the elements of a signed FMECA that remove the most criticality for the money."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.approvals.signable import Status
from apps.core.errors import ConflictError
from apps.core.money import MAX_FEN, shown_in_wan
from apps.core.text import translate
from apps.dams.models import Dam
from apps.fmeca.models import Review
from apps.fmeca.results import Results
from damrisk import InputError

Element = dict[str, Any]
_TIME_LIMIT_S = 5


def signed_reviews(dam: Dam) -> QuerySet[Review]:
    return Review.objects.filter(dam__in=dam.record_ids(), status=Status.APPROVED).order_by("-pk")


def require_current(review: Review) -> None:
    if review.status != Status.APPROVED:
        raise ConflictError(_("A partial reinforcement needs the dam's current signed FMECA review."))


def elements_of(review: Review) -> list[Element]:
    """Code, name and criticality, the most critical first."""
    return [{key: part[key] for key in ("code", "name", "criticality")} for part in Results(review).elements]


def costed(review: Review, costs_fen: Mapping[str, Any]) -> list[Element]:
    """The elements whose codes are given, each with its `cost_fen`."""
    elements = elements_of(review)
    if unknown := costs_fen.keys() - {element["code"] for element in elements}:
        codes = ", ".join(sorted(unknown)[:5])
        raise ValidationError({"elements": _("The review has no scored element %(codes)s.") % {"codes": codes}})
    for code, cost in costs_fen.items():
        if type(cost) is not int or not 0 <= cost <= MAX_FEN:
            message = _("Element %(code)s needs a cost in whole fen, from 0 to a trillion yuan.")
            raise ValidationError({"elements": message % {"code": code}})
    return [element | {"cost_fen": costs_fen[element["code"]]} for element in elements if element["code"] in costs_fen]


def propose(review: Review, costs_fen: Mapping[str, int], money_fen: int) -> tuple[list[Element], float]:
    """The best set among the elements that have a cost, and its gap: 0 if no set can do better."""
    from damrisk.allocation import Option, Portfolio, allocate

    elements = costed(review, costs_fen)
    options = [Option(element["code"], "", element["cost_fen"], element["criticality"]) for element in elements]
    try:
        plan = allocate(Portfolio(options, [money_fen]), time_limit=_TIME_LIMIT_S)
    except InputError as error:
        raise ValidationError(translate(error.message)) from error
    chosen = {choice.option.dam for choice in plan.chosen}
    # Criticalities are whole numbers, so a bound less than one above the plan proves it the best.
    gap = plan.gap if plan.bound - plan.value >= 1 else 0.0
    return [element for element in elements if element["code"] in chosen], gap


def cost_of(elements: list[Element]) -> int:
    return sum(element["cost_fen"] for element in elements)


def shortfall(capital_cost_fen: int, elements: list[Element]) -> str | None:
    """Why this cannot be the capital cost, if it does not cover the elements."""
    if capital_cost_fen >= cost_of(elements):
        return None
    message = _("The capital cost is less than the %(cost)s × 10,000 yuan that the measure's elements cost.")
    return message % {"cost": shown_in_wan(cost_of(elements))}


def totals(review: Review, elements: list[Element]) -> dict[str, Any]:
    criticality, whole = sum(element["criticality"] for element in elements), Results(review).total
    return {
        "cost_fen": cost_of(elements),
        "criticality": criticality,
        "share": criticality / whole if whole else None,
    }
