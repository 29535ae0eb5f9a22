"""Two runs compared: who rose, fell, entered or left, and why."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import User
from apps.assessments.labels import SCREENED
from apps.assessments.summary import RiskSummary
from apps.core.caching import remembered
from apps.core.db import id_batches
from apps.dams.models import Dam
from apps.portfolio.models import Quantity, RankingEntry, RankingRun
from apps.portfolio.over_time.causes import Inputs, Reason, differs, own_causes

# Filled by the apps above: each gives the ids of the dams whose works were accepted between two moments.
WORKS_PROVIDERS: list[Callable[[datetime, datetime], Iterable[int]]] = []

_WORDING = ("key", "title", "source", "caveats")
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

    def summary(self, side: str, quantity: str) -> RiskSummary:
        """`side` is "before" or "after"."""
        evidence, values = getattr(self, f"evidence_{side}"), {quantity: getattr(self, f"value_{side}")}
        return RiskSummary(values, getattr(self, f"zone_{side}"), evidence.get("grade", ""), evidence)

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
    probability: float | None
    best_zone: str
    evidence: Mapping[str, Any]

    @property
    def judged(self) -> str:
        """The zone that its inputs give, whatever their grade."""
        return self.best_zone if self.zone == SCREENED else self.zone


_ABSENT = _Standing(0, 0, "", "", "", None, None, "", None, "", {})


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


def criteria_differ(earlier: RankingRun, later: RankingRun) -> bool:
    names = (earlier.criteria.keys() | later.criteria.keys()).difference(_WORDING)
    return any(earlier.criteria.get(name) != later.criteria.get(name) for name in names)


def compare_runs(
    earlier: RankingRun, later: RankingRun, user: User, quantity: str = Quantity.RISK_INDEX
) -> list[Change]:
    """The user's dams in the later run's order, then those that left. An entry outside their scope counts as absent."""
    start, end = earlier.require_finished(), later.require_finished()
    if earlier.region_id != later.region_id:
        raise ValidationError({"other": _("Only rankings of the same region can be compared.")})
    key = ["compare", [(run.pk, run.fingerprint) for run in (earlier, later)], str(quantity), user.scope_key]
    rows = remembered(key, lambda: _Comparison(earlier, later, user, Quantity(quantity)).rows())
    # Not remembered, since an acceptance can be recorded after the event.
    works = {dam for provider in WORKS_PROVIDERS for dam in provider(start, end)}
    return [
        change._replace(reasons=(*change.reasons, Reason.WORKS.value))
        if change.dam_id in works and _OWN.intersection(change.reasons)
        else change
        for change in map(Change._make, rows)
    ]


class _Comparison:
    def __init__(self, earlier: RankingRun, later: RankingRun, user: User, quantity: Quantity) -> None:
        self.earlier, self.later, self.quantity = earlier, later, quantity
        self.entries = RankingEntry.objects.visible_to(user).order_by()
        self.criteria_differ = criteria_differ(earlier, later)

    def rows(self) -> list[tuple[Any, ...]]:
        """The fields of each `Change`, as plain tuples, which the cache reads back several times faster."""
        before, after = self._standings(self.earlier), self._standings(self.later)
        pairs = [(before.get(dam, _ABSENT), after.get(dam, _ABSENT)) for dam in after | before]
        pairs = [(old, new) for old, new in pairs if old.rank or new.rank]
        pairs.sort(key=lambda pair: (not pair[1].rank, pair[1].rank or pair[0].rank, pair[1].entry_id))
        altered = [(old, new) for old, new in pairs if old.rank and new.rank and _is_altered(old, new)]
        inputs = self._inputs([side.entry_id for pair in altered for side in pair])
        causes = {new.dam_id: self._causes(old, new, inputs) for old, new in altered}
        registered = set(Dam.objects.filter(created_at__gte=self.earlier.created_at).values_list("pk", flat=True))
        rows = []
        for old, new in pairs:
            named = old if new is _ABSENT else new
            outcome = _explained(old, new, causes.get(new.dam_id, []), is_new=new.dam_id in registered)
            sides = (old.rank, new.rank, old.value, new.value, old.zone, new.zone)
            rows.append((*named[:5], *sides, *outcome, old.evidence, new.evidence))
        return rows

    def _standings(self, run: RankingRun) -> dict[int, _Standing]:
        figures = (f"rank_{self.quantity}", self.quantity.value, "zone", "failure_probability", "best_zone", "evidence")
        rows = self.entries.filter(run=run).values_list("dam", "pk", "code", "name", "region_name", *figures)
        return {row[0]: _Standing._make(row) for row in rows}

    def _inputs(self, entry_ids: list[int]) -> dict[int, Inputs]:
        found: dict[int, Inputs] = {}
        for ids in id_batches(entry_ids):
            found.update(RankingEntry.objects.filter(pk__in=ids).order_by().values_list("pk", "inputs"))
        return found

    def _causes(self, old: _Standing, new: _Standing, inputs: dict[int, Inputs]) -> list[str]:
        was, now = inputs[old.entry_id], inputs[new.entry_id]
        if was == now:
            return [Reason.CRITERIA.value if self.criteria_differ else Reason.PROGRAM.value]
        # The dam as it is now under the earlier criteria separates its own change from theirs.
        value, zone = new.value, new.judged
        if self.criteria_differ:
            result = damrisk.evaluate(damrisk.DamRisk.from_dict(now), self.earlier.criteria_used)
            value, zone = getattr(result, self.quantity), str(result.zone or "")
        causes = []
        if differs(old.value, value) or old.judged != zone or differs(old.probability, new.probability):
            causes = own_causes(was, now, self.quantity, zone_changed=old.judged != zone)
        if differs(value, new.value) or zone != new.judged:
            causes.append(Reason.CRITERIA.value)
        return causes


def _is_altered(old: _Standing, new: _Standing) -> bool:
    return old.judged != new.judged or differs(old.value, new.value)


def _explained(old: _Standing, new: _Standing, causes: list[str], *, is_new: bool) -> tuple[str, tuple[str, ...]]:
    if not old.rank:
        arrival = Reason.NEW if is_new else Reason.ARRIVED
        gained = Reason.SCREENED if new.zone == SCREENED else Reason.ASSESSED
        return Movement.ENTERED.value, ((arrival if old is _ABSENT else gained).value,)
    if not new.rank:
        lost = Reason.UNSCREENED if old.zone == SCREENED else Reason.UNASSESSED
        return Movement.LEFT.value, ((Reason.GONE if new is _ABSENT else lost).value,)
    if old.evidence.get("grade", "") != new.evidence.get("grade", ""):
        causes = [*causes, Reason.EVIDENCE.value]
    if old.rank == new.rank:
        return Movement.HELD.value, tuple(causes)
    rose = new.rank < old.rank
    if not differs(old.value, new.value):
        causes = [*causes, Reason.OTHERS.value]
    elif rose != (new.value > old.value):
        causes = [*causes, Reason.OUTPACED.value]
    return (Movement.ROSE if rose else Movement.FELL).value, tuple(causes)
