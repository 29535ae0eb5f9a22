"""What a plan changes against the one before it, dam by dam, and why. Both are frozen, so this never changes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.assessments.summary import FIGURE_LABELS, shown
from apps.core.among import among
from apps.core.caching import remembered
from apps.core.money import shown_in_wan
from apps.core.stored_json import unparsed
from apps.core.text import UNKNOWN, labelled
from apps.funding.models import Plan, Project
from apps.funding.plans import ledger
from apps.funding.plans.ledger import Commitment
from apps.portfolio.models import Candidate, RankingEntry
from apps.portfolio.scenarios import reasons
from damrisk.tolerance import above


class Kind(models.TextChoices):
    DELAYED = "delayed", _("Funded works that finish later")
    DEARER = "dearer", _("Funded works that cost more")
    CHEAPER = "cheaper", _("Funded works that cost less")
    CANCELLED = "cancelled", _("Funded works that were cancelled")
    DROPPED = "dropped", _("Dropped from the plan")
    LATER = "later", _("Planned for a later year")
    EARLIER = "earlier", _("Planned for an earlier year")
    OTHER_WORKS = "other_works", _("Planned with another measure or cost")
    ADDED = "added", _("New in the plan")
    UNPLANNED = "unplanned", _("Funded outside the plan")
    STARTED = "started", _("Funded since the last plan")
    FINISHED = "finished", _("Finished since the last plan")


class Works(NamedTuple):
    measure: str
    year: int
    finish_year: int
    cost_fen: int

    def __str__(self) -> str:
        years = f"{self.year}–{self.finish_year}" if self.finish_year > self.year else str(self.year)
        words = {"measure": self.measure, "years": years, "amount": shown_in_wan(self.cost_fen)}
        return gettext("%(measure)s, %(years)s, %(amount)s × 10,000 yuan") % words


class Change(NamedTuple):
    dam: int
    name: str
    kind: str
    before: str
    after: str
    why: str
    project: int | None = None

    def get_kind_display(self) -> str:
        return str(Kind(self.kind).label)


def changes_of(plan: Plan) -> list[Change]:
    """In the order of `Kind`. Funded works can have several changes, and a dam that is planned as before has none."""
    if not (previous := plan.previous):
        return []
    key, order = ["plan's changes", plan.scenario_id, plan.scenario.finished_at], Kind.values

    def compute() -> list[Change]:
        return sorted(_Comparison(previous, plan).changes(), key=lambda change: order.index(change.kind))

    return remembered(key, compute, scope=None)


def _of_candidate(row: Candidate) -> Works:
    return Works(row.name, row.year or 0, row.finish_year or 0, row.cost_fen)


def _of_commitment(row: Commitment) -> Works:
    return Works(row.measure, row.year, row.finish_year, row.cost_fen)


class _Side:
    """One plan's view of some dams."""

    def __init__(self, plan: Plan, dams: set[int]) -> None:
        self.scenario = scenario = plan.scenario
        entries = scenario.run.entries.filter(among("dam", dams)).defer("inputs", "evaluation")
        self.entries: dict[int, RankingEntry] = {entry.dam_id: entry for entry in entries}
        self.candidates: dict[int, list[Candidate]] = defaultdict(list)
        for row in scenario.candidates.filter(among("dam", dams)).defer("inputs_after"):
            self.candidates[row.dam_id].append(row)
        self.works = {dam: row for dam, rows in self.candidates.items() for row in rows if row.year}

    def why(self, dam: int) -> tuple[str, str]:
        return reasons.why(self.scenario, self.entries[dam], self.candidates[dam])


class _Comparison:
    def __init__(self, previous: Plan, plan: Plan) -> None:
        self.previous, self.plan = previous, plan
        fields = ("dam", "name", "year", "cost_fen", unparsed("phasing"))
        was, now = ({*each.works.order_by().values_list(*fields)} for each in (previous, plan))
        dams = {row[0] for row in was ^ now}
        self.cancelled = {row["dam"] for row in plan.commitments if row["stage"] == Project.Stage.CANCELLED}
        self.old, self.new = _Side(previous, dams), _Side(plan, dams)

    def changes(self) -> Iterator[Change]:
        known = ledger.Known(self.previous.commitments)
        waiting = dict(self.old.works)
        for row in ledger.stored(self.plan.commitments):
            was = known.take(row)
            is_planned = was is None and row.stage != Project.Stage.CANCELLED and row.dam in waiting
            yield from self._of_funded(row, was, waiting.pop(row.dam) if is_planned else None)
        for row in known.rows.values():
            if row.project is None:
                why = gettext("Its programme was not approved.")
                yield Change(row.dam, row.name, Kind.CANCELLED, str(_of_commitment(row)), UNKNOWN, why)
        for dam in waiting | self.new.works:
            if change := self._of_planned(dam, waiting.get(dam), self.new.works.get(dam)):
                yield change

    def _of_funded(self, row: Commitment, known: Commitment | None, planned: Candidate | None) -> Iterator[Change]:
        now = _of_commitment(row)
        was = _of_commitment(known) if known else _of_candidate(planned) if planned else None

        def change(kind: str, why: str) -> Change:
            return Change(row.dam, row.name, kind, str(was or UNKNOWN), str(now), why, row.project)

        if row.stage == Project.Stage.CANCELLED:
            if not (known and known.is_over):
                yield change(Kind.CANCELLED, gettext("An amendment took its money away."))._replace(after=UNKNOWN)
            return
        if not known:
            why = gettext("It is in the programme for %(year)d.") % {"year": row.year}
            yield change(Kind.STARTED if planned else Kind.UNPLANNED, why)
        if row.is_over and not (known and known.is_over):
            yield change(Kind.FINISHED, gettext("The works were accepted in %(year)d.") % {"year": row.finish_year})
        if was and now.finish_year > was.finish_year:
            yield change(Kind.DELAYED, _why_later(row, was))
        if was and now.cost_fen != was.cost_fen:
            yield change(Kind.DEARER if now.cost_fen > was.cost_fen else Kind.CHEAPER, _why_other_cost(row, was))

    def _of_planned(self, dam: int, old: Candidate | None, new: Candidate | None) -> Change | None:
        was, now = (row and _of_candidate(row) for row in (old, new))
        if was == now:
            return None
        if old and new:
            kind = Kind.OTHER_WORKS
            if old.year != new.year:
                kind = Kind.LATER if (new.year or 0) > (old.year or 0) else Kind.EARLIER
        else:
            kind = Kind.DROPPED if old else Kind.ADDED
        name = str(self.new.entries.get(dam) or self.old.entries[dam])
        why = " ".join(self._causes(dam, old, new))
        return Change(dam, name, kind, str(was or UNKNOWN), str(now or UNKNOWN), why)

    def _causes(self, dam: int, old: Candidate | None, new: Candidate | None) -> list[str]:
        if dam not in self.new.entries:
            return [gettext("It is not in the new ranking. It may have been retired, merged or moved.")]
        if dam not in self.old.entries:
            return [gettext("It was not in the earlier ranking."), self.new.why(dam)[1]]
        found = list(self._own_changes(dam, old, new))
        if not (old and new):
            return [*found, self.new.why(dam)[1]]
        return found or [gettext("Its own figures are unchanged. The money or other dams' needs changed the order.")]

    def _own_changes(self, dam: int, old: Candidate | None, new: Candidate | None) -> Iterator[str]:
        """What is different about the dam itself."""
        first_start, objective = self.plan.terms.first_start, self.plan.scenario.objective
        if old and dam in self.cancelled:
            yield gettext("An amendment took its money away.")
        elif old and (old.year or 0) < first_start:
            yield gettext("No programme funded it in %(year)d.") % {"year": old.year}
        if old and new and (new.earliest_year or 0) > max(old.year or 0, first_start):
            yield gettext("It is not yet ready, as the funding rules require.")
        entries = self.old.entries[dam], self.new.entries[dam]
        if _differ(*(getattr(entry, objective) for entry in entries)):
            before, after = (shown(objective, getattr(one, objective), screened=one.is_screened) for one in entries)
            yield labelled(
                FIGURE_LABELS[objective], gettext("was %(before)s, now %(after)s.") % {"before": before, "after": after}
            )
        if (row := old or new) and (before_cost := _cost_of(self.old, row)) != (cost := _cost_of(self.new, row)):
            if before_cost is None:
                yield gettext("Its measure is new.")
            elif cost is not None:
                words = {"before": shown_in_wan(before_cost), "after": shown_in_wan(cost), "measure": row.name}
                yield gettext("The cost of “%(measure)s” went from %(before)s to %(after)s × 10,000 yuan.") % words
        if old and new and old.name != new.name and _cost_of(self.old, new) is None:
            yield gettext("Its measure is new.")
        if new and not old and (new.year or 0) > self.previous.years[-1]:
            yield gettext("It starts in a year that the earlier plan did not cover.")


def _cost_of(side: _Side, like: Candidate) -> int | None:
    """By name, since a measure that was carried over to a new assessment has a new id."""
    return next((row.cost_fen for row in side.candidates[like.dam_id] if row.name == like.name), None)


def _differ(first: Any, second: Any) -> bool:
    return bool(first != second if None in (first, second) else above(first, second) or above(second, first))


def _why_later(row: Commitment, was: Works) -> str:
    if row.year > was.year:
        return gettext("It is in the programme for %(year)d.") % {"year": row.year}
    if row.why_later:
        return labelled(gettext("The planned finish was moved"), row.why_later)
    return gettext("The project's page gives no reason.")


def _why_other_cost(row: Commitment, was: Works) -> str:
    if row.cost_fen == row.approved_fen:
        cause = gettext("Its programme, or an amendment, approved this amount.")
    elif row.cost_fen > row.approved_fen:
        cause = gettext("Its contract or final account is above the %(amount)s × 10,000 yuan approved.")
    else:
        cause = gettext("Its final account is below the %(amount)s × 10,000 yuan approved.")
    cause %= {"amount": shown_in_wan(row.approved_fen)}
    is_varied = row.why_dearer and row.cost_fen > was.cost_fen
    return f"{cause} {labelled(gettext('The last variation'), row.why_dearer)}" if is_varied else cause
