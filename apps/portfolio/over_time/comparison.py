"""Two runs compared: who rose, fell, entered or left, and why."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.caching import remembered
from apps.core.garbage import without_collecting
from apps.core.roles import READERS
from apps.dams.models import Dam
from apps.portfolio.models import Quantity, RankingEntry, RankingRun
from apps.portfolio.over_time.causes import Reason
from apps.portfolio.over_time.changes import Changes, Outcome
from apps.portfolio.over_time.places import BY_OTHERS
from apps.portfolio.over_time.tracing import Side, Tracer, Traces, figures_differ

# Filled by the apps above: each gives the ids of the dams whose works were accepted between two moments.
WORKS_PROVIDERS: list[Callable[[datetime, datetime], Iterable[int]]] = []

_OWN = frozenset({Reason.PROBABILITY.value, Reason.CONSEQUENCES.value})


class Movement(models.TextChoices):
    ROSE = "rose", _("Rose in rank")
    FELL = "fell", _("Fell in rank")
    ENTERED = "entered", _("Entered the ranking")
    LEFT = "left", _("Left the ranking")
    HELD = "held", _("Same rank")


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


def compare_runs(earlier: RankingRun, later: RankingRun, user: User, quantity: str = Quantity.RISK_INDEX) -> Changes:
    """The user's dams in the later run's order, then those that left. An entry outside their scope counts as absent."""
    start, end = earlier.require_finished(), later.require_finished()
    if earlier.region_id != later.region_id:
        raise ValidationError({"other": _("Only rankings of the same region can be compared.")})
    quantity = Quantity(quantity).value
    key = ["compare", [(run.pk, run.fingerprint) for run in (earlier, later)], quantity]
    traces = partial(remembered, key, Tracer(earlier, later, quantity).traces, scope=None)
    changes: Changes = remembered(key, lambda: _changes(earlier, later, user, quantity, traces()), scope=user)
    # Not remembered, since an acceptance can be recorded after the event, and a merge undone.
    works = {dam for provider in WORKS_PROVIDERS for dam in provider(start, end)}
    removed = dict(Dam.with_removed.removed().order_by().values_list("pk", "merged_into"))

    def completed(dam: int, outcome: Outcome) -> Outcome:
        if dam in removed and outcome.reasons == (Reason.GONE,):
            return outcome._replace(reasons=((Reason.MERGED if removed[dam] else Reason.VOIDED).value,))
        if dam in works and _OWN.intersection(outcome.reasons):
            return outcome._replace(reasons=(*outcome.reasons, Reason.WORKS.value))
        return outcome

    codes, outcome = {each: code for code, each in enumerate(changes.outcomes)}, changes.outcome.copy()
    for row in np.flatnonzero(np.isin(changes.dams, [*works, *removed])):
        outcome[row] = codes.setdefault(completed(changes.dams[row], changes.outcomes[outcome[row]]), len(codes))
    return replace(changes, outcomes=list(codes), outcome=outcome)


class _Case(NamedTuple):
    """All that decides a dam's movement and its reasons."""

    was_there: bool
    is_there: bool
    was_ranked: bool
    is_ranked: bool
    was_screened: bool
    is_screened: bool
    is_new: bool
    rose: bool
    fell: bool
    is_outpaced: bool
    has_other_grade: bool


@without_collecting()
def _changes(earlier: RankingRun, later: RankingRun, user: User, quantity: str, traces: Traces) -> Changes:
    old, new = _seen(traces.before, earlier, user), _seen(traces.after, later, user)
    order = np.lexsort((traces.dams, new.entry, np.where(new.rank, new.rank, old.rank), new.rank == 0))
    rows = order[(old.rank + new.rank > 0)[order]]
    places = traces.places * ((old.rank > 0) & (new.rank > 0))[:, None]
    is_new = np.zeros(len(traces.dams), bool)
    if ((old.entry == 0) & (new.rank > 0)).any():
        registered = Dam.with_removed.filter(created_at__gte=earlier.created_at).order_by()
        is_new = np.isin(traces.dams, list(registered.values_list("pk", flat=True)))
    is_outpaced = figures_differ(old.value, new.value) & ((new.rank - old.rank) * (new.value - old.value) > 0)
    flags = np.column_stack(
        [
            *(old.entry > 0, new.entry > 0, old.rank > 0, new.rank > 0, old.is_screened, new.is_screened, is_new),
            *(new.rank < old.rank, new.rank > old.rank, is_outpaced, traces.has_other_grade, places != 0),
        ]
    )[rows]
    codes: dict[Outcome, int] = {}

    @cache  # many dams, but few cases
    def code_of(bits: int, own: tuple[str, ...]) -> int:
        case = [bool(bits >> place & 1) for place in range(flags.shape[1])]
        facts, causes = _Case._make(case[: len(_Case._fields)]), compress(traces.causes, case[len(_Case._fields) :])
        found = _moved(facts, own, list(causes)) if facts.was_ranked and facts.is_ranked else _came_or_went(facts, own)
        return codes.setdefault(found, len(codes))

    own = [traces.reasons.get(dam, ()) for dam in traces.dams[rows].tolist()]
    outcome = np.fromiter(map(code_of, (flags @ (1 << np.arange(flags.shape[1]))).tolist(), own), int)
    entries = np.column_stack([old.entry, new.entry])
    return Changes(quantity, traces.causes, list(codes), traces.dams[rows], entries[rows], places[rows], outcome)


def _seen(side: Side, run: RankingRun, user: User) -> Side:
    if user.holds(READERS, run.region):
        return side
    entries = RankingEntry.objects.visible_to(user).filter(run=run).order_by()
    is_seen = np.isin(side.entry, list(entries.values_list("pk", flat=True)))
    return side._replace(entry=side.entry * is_seen, rank=side.rank * is_seen)


def _came_or_went(case: _Case, own: tuple[str, ...]) -> Outcome:
    if case.was_ranked:
        lost = Reason.UNSCREENED if case.was_screened else Reason.UNASSESSED
        return Outcome(Movement.LEFT.value, ((lost if case.is_there else Reason.GONE).value,))
    if not case.was_there:
        reason = Reason.NEW if case.is_new else Reason.ARRIVED
    elif Reason.METHOD in own:  # the later method ranks its earlier inputs too
        reason = Reason.METHOD
    else:
        reason = Reason.SCREENED if case.is_screened else Reason.ASSESSED
    return Outcome(Movement.ENTERED.value, (reason.value,))


def _moved(case: _Case, own: tuple[str, ...], causes: list[str]) -> Outcome:
    """`causes` are those that moved it by some places."""
    reasons = [*own, *(cause for cause in causes if cause not in own and cause not in BY_OTHERS)]
    if case.has_other_grade:
        reasons.append(Reason.EVIDENCE.value)
    if any(cause in causes for cause in BY_OTHERS):
        reasons.append((Reason.OUTPACED if case.is_outpaced else Reason.OTHERS).value)
    return Outcome(
        (Movement.ROSE if case.rose else Movement.FELL if case.fell else Movement.HELD).value, tuple(reasons)
    )
