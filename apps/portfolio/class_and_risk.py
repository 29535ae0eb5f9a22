"""Find the dams whose safety class today disagrees with their risk in a ranking."""

from datetime import date
from typing import Any, NamedTuple

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.assessments.labels import SCREENED, Zone
from apps.core.among import among
from apps.dams.models import Dam
from apps.portfolio.funding_rules import facts_of
from apps.portfolio.models import EntryQuerySet, RankingRun
from apps.portfolio.scenarios.commitments import ACCEPTED, PENDING, UNDER_WAY, Commitments, Work

_LOW, _HIGH = (Zone.ACCEPTABLE, Zone.TOLERABLE), (Zone.UNACCEPTABLE, Zone.EXTREME)


class Mismatch(models.TextChoices):
    LOW = "low_risk", _("Class 3, but a low risk")
    UNRATED = "unrated", _("Class 3, and no risk zone")
    HIGH = "high_risk", _("Class 1 or 2, but a high risk")
    SCREENED_LOW = "screened_low", _("Class 3, but screened as low")
    SCREENED_HIGH = "screened_high", _("Class 1 or 2, but screened as high")
    # No disagreement, so it is listed only on request.
    UNDECIDED = "undecided", _("Class 3, and the screening cannot tell")


class Funding(models.TextChoices):
    NONE = "none", _("No works funded")
    SIGNING = PENDING, _("In a programme being signed")
    FUNDED = UNDER_WAY, _("Funded, not finished")
    FINISHED = ACCEPTED, _("Works finished")


_ADVICE = {
    Mismatch.LOW: _(
        "Check that the assessment covers the defects that the appraisal found. "
        "If it does and the dam is still to be reinforced, pin it in the scenario or state a funding rule."
    ),
    Mismatch.UNRATED: _("Have it assessed or screened, and rank again. Without figures no scenario can weigh it."),
    Mismatch.HIGH: _(
        "Check the assessment's probability and losses. If they hold, reduce the risk, and consider a new appraisal."
    ),
    Mismatch.SCREENED_LOW: _("A screening is too rough to overrule an appraisal. Have an engineer assess the dam."),
    Mismatch.SCREENED_HIGH: _("This is only an estimate. Check the register's facts on site, then assess the dam."),
    Mismatch.UNDECIDED: _("Its range takes in both low and high risks. Have an engineer assess the dam."),
}
_INCOMPLETE = _("The assessment lacks some losses, so the risk may be higher. Complete it, and rank again.")
_OVERTAKEN = _("Works have been finished that this ranking does not show. Assess the dam again, and rank again.")


class Disagreement(NamedTuple):
    """The fields up to `appraised_on` are read from the entry and its dam. A screened dam has a span of zones."""

    entry: int
    dam: int
    code: str
    name: str
    region: int
    region_name: str
    zone: str
    grade: str
    assessment: int | None
    life_risk: float | None
    lower_bounds: str
    population_at_risk: int | None
    appraised_on: date | None
    safety_class: int
    zone_low: str | None
    zone_high: str | None
    kind: Mismatch
    funding: Funding
    funded_in: int | None
    is_overtaken: bool

    @property
    def advice(self) -> str:
        if self.is_overtaken:
            return str(_OVERTAKEN)
        if self.funding in (Funding.SIGNING, Funding.FUNDED):
            return gettext("Check that its works deal with this, and assess the dam again when they are finished.")
        is_incomplete = self.kind == Mismatch.LOW and (self.life_risk is None or self.lower_bounds)
        return str(_INCOMPLETE if is_incomplete else _ADVICE[self.kind])


_READ = (
    *("pk", "dam", "code", "name", "region", "region_name", "zone", "grade", "assessment", "life_risk"),
    *("lower_bounds", "dam__population_at_risk", "dam__appraised_on"),
)


def disagreements(run: RankingRun, entries: EntryQuerySet) -> list[Disagreement]:
    """Return those among the entries, with the most people at risk first. Retired and removed dams are left out."""
    is_high = Q(zone__in=_HIGH) | Q(best_zone__in=_HIGH)
    suspects = entries.filter(Q(dam__safety_class=3) | Q(is_high, dam__safety_class__in=(1, 2)), dam__removal="")
    rows = list(suspects.exclude(dam__status=Dam.Status.RETIRED).order_by("pk").values_list(*_READ, "evidence"))
    facts, commitments = facts_of(Dam.with_removed.filter(among("pk", (row[1] for row in rows)))), Commitments(run)
    found = []
    for *read, evidence in rows:
        dam, zone, (low, high) = read[1], read[6], evidence.get("zones") or (None, None)
        if (safety_class := facts[dam].safety_class) and (kind := _mismatch(safety_class, zone, low, high)):
            funding, year = _funding(commitments.works.get(dam, []))
            is_overtaken = funding == Funding.FINISHED and dam in commitments.holding
            more: tuple[Any, ...] = (safety_class, low or None, high or None, kind, funding, year, is_overtaken)
            found.append(Disagreement._make((*read, *more)))
    return sorted(found, key=lambda row: (row.population_at_risk is None, -(row.population_at_risk or 0)))


def _mismatch(safety_class: int, zone: str, low: str | None, high: str | None) -> Mismatch | None:
    """A screened dam disagrees with its class only if the whole of its range does."""
    if safety_class != Dam.SafetyClass.DANGEROUS:
        if zone == SCREENED:
            return Mismatch.SCREENED_HIGH if low in _HIGH else None
        return Mismatch.HIGH if zone in _HIGH else None
    if not zone or (zone == SCREENED and not high):
        return Mismatch.UNRATED
    if zone != SCREENED:
        return Mismatch.LOW if zone in _LOW else None
    if high in _LOW:
        return Mismatch.SCREENED_LOW
    return None if low in _HIGH else Mismatch.UNDECIDED


def _funding(works: list[Work]) -> tuple[Funding, int | None]:
    """The state and budget year of the dam's open works, or else of its last."""
    work = max(works, key=lambda work: (work.stage != ACCEPTED, work.year), default=None)
    return (Funding(work.stage), work.year) if work else (Funding.NONE, None)
