"""Two runs compared: who rose, fell, entered or left, and why."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.assessments.labels import SCREENED
from apps.assessments.summary import RiskSummary
from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.portfolio.models import Quantity, RankingEntry, RankingRun
from apps.portfolio.over_time.causes import Reason, differs
from apps.portfolio.over_time.places import BY_OTHERS
from apps.portfolio.over_time.tracing import Tracer, Traces

# Filled by the apps above: each gives the ids of the dams whose works were accepted between two moments.
WORKS_PROVIDERS: list[Callable[[datetime, datetime], Iterable[int]]] = []

_OWN = frozenset({Reason.PROBABILITY.value, Reason.CONSEQUENCES.value})


class Movement(models.TextChoices):
    ROSE = "rose", _("Rose in rank")
    FELL = "fell", _("Fell in rank")
    ENTERED = "entered", _("Entered the ranking")
    LEFT = "left", _("Left the ranking")
    HELD = "held", _("Same rank")


class Change(NamedTuple):
    """A dam that is ranked in at least one of the runs. To rise is to come nearer to rank 1, the highest risk."""

    dam_id: int
    entry_id: int
    code: str
    name: str
    region_name: str
    rank_before: int | None
    rank_after: int | None
    value_before: float | None
    value_after: float | None
    zone_before: str
    zone_after: str
    movement: str
    reasons: tuple[str, ...]
    evidence_before: Mapping[str, Any]  # as an entry's
    evidence_after: Mapping[str, Any]
    places_by_cause: Mapping[str, int]  # they add up to `places`; a cause that moved it by none is left out
    is_at_least_before: bool
    is_at_least_after: bool

    def summary(self, side: str, quantity: str) -> RiskSummary:
        """`side` is "before" or "after"."""
        evidence, values = getattr(self, f"evidence_{side}"), {quantity: getattr(self, f"value_{side}")}
        at_least = [quantity] * getattr(self, f"is_at_least_{side}")
        return RiskSummary(values, getattr(self, f"zone_{side}"), evidence.get("grade", ""), evidence, at_least)

    def grade(self, side: str) -> str | None:
        """None in a ranking that did not rank the dam."""
        return getattr(self, f"evidence_{side}").get("grade", "") if getattr(self, f"rank_{side}") else None

    @property
    def places(self) -> int | None:
        """Places risen; negative for a fall."""
        return self.rank_before - self.rank_after if self.rank_before and self.rank_after else None


class _Standing(NamedTuple):
    dam_id: int
    entry_id: int
    code: str
    name: str
    region_name: str
    rank: Any
    value: Any
    zone: str
    evidence: Mapping[str, Any]
    lower_bounds: str


_ABSENT = _Standing(0, 0, "", "", "", None, None, "", {}, "")


def comparable_runs(run: RankingRun, user: User) -> QuerySet[RankingRun]:
    """The region's other finished runs, newest first."""
    runs = RankingRun.objects.visible_to(user).finished().filter(region=run.region_id)
    return runs.exclude(pk=run.pk).order_by("-finished_at", "-pk")


def previous_run(run: RankingRun, user: User) -> RankingRun | None:
    """The one before, on the same basis if there is one."""
    before = Q(finished_at__lt=run.finished_at) | Q(finished_at=run.finished_at, pk__lt=run.pk)
    runs = comparable_runs(run, user).filter(before)
    return runs.filter(basis=run.basis).first() or runs.first()


def in_order(*runs: RankingRun) -> list[RankingRun]:
    return sorted(runs, key=lambda run: (run.finished_at, run.pk))


def compare_runs(
    earlier: RankingRun, later: RankingRun, user: User, quantity: str = Quantity.RISK_INDEX
) -> list[Change]:
    """The user's dams in the later run's order, then those that left. An entry outside their scope counts as absent."""
    start, end = earlier.require_finished(), later.require_finished()
    if earlier.region_id != later.region_id:
        raise ValidationError({"other": _("Only rankings of the same region can be compared.")})
    quantity = Quantity(quantity).value
    key = ["compare", [(run.pk, run.fingerprint) for run in (earlier, later)], quantity]
    traces = partial(remembered, key, Tracer(earlier, later, quantity).traces, scope=None)
    rows = remembered(key, lambda: _rows(earlier, later, user, quantity, traces()), scope=user)
    # Not remembered, since an acceptance can be recorded after the event, and a merge undone.
    works = {dam for provider in WORKS_PROVIDERS for dam in provider(start, end)}
    removed = dict(Dam.with_removed.removed().values_list("pk", "merged_into"))

    def completed(change: Change) -> Change:
        if change.dam_id in removed and change.reasons == (Reason.GONE,):
            return change._replace(reasons=((Reason.MERGED if removed[change.dam_id] else Reason.VOIDED).value,))
        if change.dam_id in works and _OWN.intersection(change.reasons):
            return change._replace(reasons=(*change.reasons, Reason.WORKS.value))
        return change

    return [completed(Change._make(row)) for row in rows]


def _rows(earlier: RankingRun, later: RankingRun, user: User, quantity: str, traces: Traces) -> list[tuple[Any, ...]]:
    """The fields of each `Change`, as plain tuples, which the cache reads back several times faster."""
    before, after = (_standings(run, user, quantity) for run in (earlier, later))
    pairs = [(before.get(dam, _ABSENT), after.get(dam, _ABSENT)) for dam in after | before]
    pairs = [(old, new) for old, new in pairs if old.rank or new.rank]
    pairs.sort(key=lambda pair: (not pair[1].rank, pair[1].rank or pair[0].rank, pair[1].entry_id))
    registered = set(Dam.with_removed.filter(created_at__gte=earlier.created_at).values_list("pk", flat=True))
    rows = []
    for old, new in pairs:
        named, own = old if new is _ABSENT else new, traces.reasons.get(new.dam_id, [])
        if old.rank and new.rank:
            places = traces.places.get(new.dam_id, {})
            outcome = _moved(old, new, own, places)
        else:
            places, outcome = {}, _came_or_went(old, new, own, is_new=new.dam_id in registered)
        sides = (old.rank, new.rank, old.value, new.value, old.zone, new.zone)
        bounds = (quantity in old.lower_bounds, quantity in new.lower_bounds)
        rows.append((*named[:5], *sides, *outcome, old.evidence, new.evidence, places, *bounds))
    return rows


def _standings(run: RankingRun, user: User, quantity: str) -> dict[int, _Standing]:
    entries = RankingEntry.objects.visible_to(user).filter(run=run).order_by()
    figures = (f"rank_{quantity}", quantity, "zone", "evidence", "lower_bounds")
    rows = entries.values_list("dam", "pk", "code", "name", "region_name", *figures)
    return {row[0]: _Standing._make(row) for row in rows}


def _came_or_went(old: _Standing, new: _Standing, own: list[str], *, is_new: bool) -> tuple[str, tuple[str, ...]]:
    if old.rank:
        lost = Reason.UNSCREENED if old.zone == SCREENED else Reason.UNASSESSED
        return Movement.LEFT.value, ((Reason.GONE if new is _ABSENT else lost).value,)
    if old is _ABSENT:
        reason = Reason.NEW if is_new else Reason.ARRIVED
    elif Reason.METHOD in own:  # the later method ranks its earlier inputs too
        reason = Reason.METHOD
    else:
        reason = Reason.SCREENED if new.zone == SCREENED else Reason.ASSESSED
    return Movement.ENTERED.value, (reason.value,)


def _moved(old: _Standing, new: _Standing, own: list[str], places: Mapping[str, int]) -> tuple[str, tuple[str, ...]]:
    reasons = [*own, *(cause for cause in places if cause not in own and cause not in BY_OTHERS)]
    if old.evidence.get("grade", "") != new.evidence.get("grade", ""):
        reasons.append(Reason.EVIDENCE.value)
    movement = Movement.HELD if old.rank == new.rank else Movement.ROSE if new.rank < old.rank else Movement.FELL
    if any(cause in places for cause in BY_OTHERS):
        is_outpaced = differs(old.value, new.value) and (new.rank - old.rank) * (new.value - old.value) > 0
        reasons.append((Reason.OUTPACED if is_outpaced else Reason.OTHERS).value)
    return movement.value, tuple(reasons)
