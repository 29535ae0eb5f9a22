"""The facts that a screening or the appraisal schedule needs, and the dams that lack them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.db.models import Case, F, Q, QuerySet, When
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.dams import schedule
from apps.dams.condition import QUESTIONS
from apps.dams.models import Dam


class Fact(NamedTuple):
    """`field` is where the dam's form takes it. A fact that is not `is_key` is listed only when asked for."""

    field: str
    label: StrOrPromise
    use: StrOrPromise
    lacking: Callable[[], Q]
    is_key: bool = True


def _lacks_class() -> Q:
    """A new dam has had no appraisal yet."""
    is_new = Q(year_completed__gte=timezone.localdate().year - schedule.FIRST_YEARS)
    return Q(safety_class=None) & ~is_new & ~Q(status=Dam.Status.UNDER_CONSTRUCTION)


#: The most useful first, by judgement.
FACTS = (
    Fact(
        "capacity_m3",
        _("total capacity"),
        _("Gives the size class and the cost of works. A screening needs it, or a count of people, to rank a dam."),
        lambda: Q(capacity_m3=None),
    ),
    Fact(
        "population_at_risk",
        _("population at risk"),
        _("A screening estimates it from the capacity, and may then be off by a factor of nine."),
        lambda: Q(population_at_risk=None),
    ),
    Fact(
        "safety_class", _("safety class"), _("Without it a screening takes the dam for an average one."), _lacks_class
    ),
    Fact(
        "year_completed",
        _("year completed or date of appraisal"),
        _("Without either, the dam never shows as due for a safety appraisal."),
        lambda: (
            schedule.condition(schedule.Due.UNKNOWN, timezone.localdate()) & ~Q(status=Dam.Status.UNDER_CONSTRUCTION)
        ),
    ),
    Fact(
        "height_m", _("height"), _("Decides how violent a screening takes the flood to be."), lambda: Q(height_m=None)
    ),
    Fact("dam_type", _("dam type"), _("Decides a screening's base rate of failure."), lambda: Q(dam_type="")),
    Fact(
        "appraised_on",
        _("date of the safety class"),
        _("The dam has a class but no date of appraisal, so it may wrongly show as overdue."),
        lambda: Q(appraised_on=None, safety_class__isnull=False),
        is_key=False,
    ),
    Fact(
        "surveyed_on",
        _("condition on site"),
        _("None of the nine questions is answered, so a screening knows of no particular defect."),
        lambda: Q(**dict.fromkeys(QUESTIONS, "")),
        is_key=False,
    ),
    Fact(
        "warning_hours",
        _("warning time"),
        _("A screening assumes one, and may propose a warning system that exists already."),
        lambda: Q(warning_hours=None),
        is_key=False,
    ),
    Fact(
        "farmland_ha",
        _("farmland at risk"),
        _("Unknown farmland adds nothing to a screening's economic loss."),
        lambda: Q(farmland_ha=None),
        is_key=False,
    ),
)
BY_FIELD = {fact.field: fact for fact in FACTS}


def lacking(field: str = "") -> Q:
    """The dams that lack this fact, or else any key fact."""
    return BY_FIELD[field].lacking() if field else Q(*(f.lacking() for f in FACTS if f.is_key), _connector=Q.OR)


def with_gaps(dams: QuerySet[Dam]) -> QuerySet[Dam]:
    """For `gaps_of`. Dams that lack the most useful fact come first, and among those the largest."""
    flags: dict[str, Any] = {
        f"lacks_{fact.field}": Case(When(fact.lacking(), then=True), default=False) for fact in FACTS
    }
    first = Case(*(When(fact.lacking(), then=place) for place, fact in enumerate(FACTS)))
    return dams.annotate(**flags, first_gap=first).order_by("first_gap", F("capacity_m3").desc(nulls_last=True), "pk")


def gaps_of(dam: Dam) -> list[Fact]:
    return [fact for fact in FACTS if getattr(dam, f"lacks_{fact.field}")]
