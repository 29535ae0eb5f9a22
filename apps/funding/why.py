"""Why a dam was funded in a year, or not. Every figure comes from frozen rows, so it is that of the day."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.approvals.models import Approval, Decision
from apps.approvals.signable import SIGNED, Status, kind_of
from apps.core.money import shown_in_wan
from apps.core.text import labelled
from apps.dams.models import Dam
from apps.funding.cost_shares import Source
from apps.funding.models import Application, Dossier, Line, Programme
from apps.portfolio.models import Candidate, RankingEntry
from apps.portfolio.scenarios import reasons


@dataclass(frozen=True)
class Verdict:
    """What one signed programme decided for one dam of its ranking. It holds nothing of any other dam."""

    programme: Programme
    approved_at: datetime
    entry: RankingEntry
    candidates: list[Candidate]
    line: Line | None
    was_funded: bool = False  # by a version of the programme that this one amends

    @property
    def in_force(self) -> bool:
        return self.programme.status == Status.APPROVED

    @property
    def is_funded(self) -> bool:
        return bool(self.line and self.line.measure_id)

    @property
    def amount_fen(self) -> int:
        return self.line.amount_fen if self.line else 0

    @property
    def shares(self) -> list[tuple[Any, int]]:
        return [(source.label, getattr(self.line, f"{source}_fen", 0)) for source in Source]

    @property
    def planned(self) -> Candidate | None:
        return next((candidate for candidate in self.candidates if candidate.year), None)

    @property
    def plan_reason(self) -> tuple[str, str]:
        """A code, and a sentence."""
        if self.planned and self.planned.year != self.programme.year:
            years = {"planned": self.planned.year, "year": self.programme.year}
            return "other_year", _("The computed plan puts it in %(planned)d, not in %(year)d.") % years
        stated = self.line.departure_reason if self.line and not self.line.is_departure else ""
        scenario = self.programme.scenario
        code, sentence = reasons.why(scenario, self.entry, self.candidates, stated)
        is_short = code in reasons.WANT_OF_MONEY and not self.is_funded
        if is_short and self.programme.budget_fen > self.programme.planned_budget_fen:
            sentence += " " + _("The programme had a larger budget than that plan, but did not add this dam.")
        return code, sentence

    @property
    def departure(self) -> dict[str, Any] | None:
        if self.line and self.line.is_departure:
            return {"reason": self.line.departure_reason, **self.line.given_up}
        return None

    @property
    def reason(self) -> str:
        return self.own_reason or self.plan_reason[1]

    @property
    def own_reason(self) -> str:
        """Why the programme decided so, where that is not simply the computed plan's reason."""
        line = self.line
        if line is None:
            return ""
        words = {"reason": line.departure_reason}
        if self.was_funded and not self.is_funded:
            if line.departure_reason:
                return _("An amendment took its money away: %(reason)s") % words
            return _("An amendment took its money away. The reason is in the amendment.")
        if line.is_departure:
            return _("The programme departs from the computed plan: %(reason)s") % words
        if self.is_funded or self.plan_reason[0] in ("excluded", "committed"):
            return ""
        if line.departure_reason and line.dam_id not in self.programme.scenario.unexplained_dams:
            return _("The programme's author left it out: %(reason)s") % words
        is_elsewhere = line.interim_control == Line.Control.FUNDED_ELSEWHERE
        return labelled(line.get_interim_control_display(), line.interim_note) if is_elsewhere else ""

    @property
    def summary(self) -> str:
        if self.line and self.is_funded:
            words = {"amount": shown_in_wan(self.amount_fen), "measure": self.line.measure_name}
            return _("Funded with %(amount)s × 10,000 yuan, for: %(measure)s.") % words
        return _("Not funded.")

    @property
    def criteria_title(self) -> str:
        return _(self.programme.scenario.run.criteria_used.title)

    @cached_property
    def approval(self) -> Approval:
        return Approval.objects.of(self.programme).get(status=Approval.Status.APPROVED)

    @property
    def signatures(self) -> QuerySet[Decision]:
        return self.approval.decisions.filter(verb=Decision.Verb.SIGN).select_related("step")

    @property
    def fingerprints(self) -> dict[str, str | None]:
        return {
            "programme": self.approval.items.get(subject_id=self.programme.pk).fingerprint,
            "ranking": self.programme.scenario.run.fingerprint,
            "dossier": Dossier.objects.filter(programme=self.programme).values_list("fingerprint", flat=True).first(),
        }


def verdicts(dams: Any, years: Any = None) -> dict[tuple[int, int], list[Verdict]]:
    """By dam id and year, newest first, in four queries. `dams` and `years` are lists or subqueries."""
    signed = Programme.objects.filter(status__in=SIGNED)
    if years is not None:
        signed = signed.filter(year__in=years)
    closed = Approval.objects.filter(
        kind=kind_of(Programme), items__subject_id=OuterRef("pk"), status=Approval.Status.APPROVED
    )
    by_run = defaultdict(list)
    dated = signed.annotate(approved_at=Subquery(closed.values("closed_at")[:1])).order_by("-approved_at", "-pk")
    for programme in dated.select_related("scenario__run", "region"):
        by_run[programme.scenario.run_id].append(programme)
    # By the ids just read, so that a programme signed meanwhile is not half seen.
    programmes = [programme for group in by_run.values() for programme in group]
    candidates = defaultdict(list)
    seen = Candidate.objects.filter(scenario__in={programme.scenario_id for programme in programmes}, dam__in=dams)
    for candidate in seen.defer("inputs_after"):
        candidates[candidate.scenario_id, candidate.dam_id].append(candidate)
    rows = Line.objects.filter(programme__in=programmes, dam__in=dams).select_related("planned")
    lines = {(line.programme_id, line.dam_id): line for line in rows.defer("inputs_after", "planned__inputs_after")}
    found: dict[tuple[int, int], list[Verdict]] = defaultdict(list)
    for entry in RankingEntry.objects.filter(run__in=list(by_run), dam__in=dams).defer("inputs", "evaluation"):
        funded = set()
        for programme in reversed(by_run[entry.run_id]):
            measures, line = candidates[programme.scenario_id, entry.dam_id], lines.get((programme.pk, entry.dam_id))
            verdict = Verdict(programme, programme.approved_at, entry, measures, line, programme.amends_id in funded)
            if verdict.is_funded or verdict.was_funded:
                funded.add(programme.pk)
            found[entry.dam_id, programme.year].insert(0, verdict)
    return {key: sorted(group, key=lambda each: each.approved_at, reverse=True) for key, group in found.items()}


def by_year(dam: Dam, years: Any = None) -> dict[int, list[Verdict]]:
    """The verdicts on all the records of the dam's reservoir, newest first."""
    found: dict[int, list[Verdict]] = defaultdict(list)
    for (_dam, year), history in verdicts(dam.record_ids(), years).items():
        found[year] += history
    return {
        year: sorted(history, key=lambda each: (each.approved_at, each.entry.dam_id == dam.pk), reverse=True)
        for year, history in found.items()
    }


def decisions(history: list[Verdict]) -> list[Verdict]:
    """The deciding verdict, and those by which the same reservoir is also funded under another record."""
    if (first := deciding(history)) is None:
        return []
    others = (each for each in history if each.entry.dam_id != first.entry.dam_id)
    return [first, *(each for each in others if each.in_force and each.is_funded)]


def deciding(history: list[Verdict]) -> Verdict | None:
    """Of the programmes in force, the one that funds the dam, or else the latest."""
    in_force = [verdict for verdict in history if verdict.in_force]
    return max(in_force, key=lambda verdict: (verdict.is_funded, verdict.approved_at), default=None)


@dataclass(frozen=True)
class Answer:
    dam: Dam
    year: int
    verdicts: list[Verdict]
    not_ranked_in: list[Programme]  # in force over the dam's region, on a ranking without the dam
    applications: list[Application]

    @property
    def deciding(self) -> Verdict | None:
        return deciding(self.verdicts)

    @property
    def code(self) -> str:
        if verdict := self.deciding:
            return "funded" if verdict.is_funded else "not_funded"
        return "not_ranked" if self.not_ranked_in else "no_programme"

    @property
    def summary(self) -> str:
        if verdict := self.deciding:
            again = _("The same reservoir was also funded as “%(record)s”, before its records were merged.")
            twice = (f"{again % {'record': each.entry}} {each.summary}" for each in decisions(self.verdicts)[1:])
            return " ".join([verdict.summary, verdict.reason, *twice])
        if self.not_ranked_in:
            return _("Not funded: the dam was not in the ranking on which that year's programme rests.")
        return _("No approved programme for that year covers this dam. Drafts and unsigned programmes decide nothing.")


def explain(dam: Dam, year: int) -> Answer:
    history = by_year(dam, [year]).get(year, [])
    above = Programme.objects.filter(year=year, status=Status.APPROVED, region__in=dam.region.lineage)
    without = above.exclude(pk__in=[verdict.programme.pk for verdict in history]).select_related("region")
    applications = Application.objects.filter(dam__in=dam.record_ids(), year=year)
    return Answer(dam, year, history, list(without), list(applications.select_related("dam", "measure", "author")))
