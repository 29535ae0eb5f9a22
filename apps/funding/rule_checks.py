"""The hold that a region's funding rules, as they are today, have on its open programmes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.core.among import among
from apps.core.money import shown_in_wan
from apps.core.text import named
from apps.dams.models import Dam
from apps.dams.records import surviving_id
from apps.funding.cost_shares import SHARE_FIELDS
from apps.funding.models import Line, Programme, Project
from apps.funding.reading import Brief, Reading
from apps.portfolio.funding_rules import Facts, Rules, facts_of, required_dams, rules_in_force
from apps.portfolio.phasing import size_group
from apps.portfolio.rule_terms import MONEY, MUST, Source, Step
from apps.portfolio.scenarios.concerns import has_had_its_works

_NOTHING = (0,) * len(SHARE_FIELDS)


class Hold:
    """The rules, and what they must know of some of a programme's dams. Without rules, nothing more is read."""

    def __init__(self, programme: Programme, dam_ids: Iterable[int]) -> None:
        self.programme, self._dam_ids = programme, list(dam_ids)
        self.rules = Rules(rules_in_force(programme.region))

    @cached_property
    def facts(self) -> dict[int, Facts]:
        """A merged record has those of its survivor."""
        survivors = dict(Dam.with_removed.merged().filter(among("pk", self._dam_ids)).values_list("pk", "merged_into"))
        found = facts_of(Dam.with_removed.filter(among("pk", [*self._dam_ids, *survivors.values()])))
        return {pk: found[survivors.get(pk) or pk] for pk in self._dam_ids}

    @cached_property
    def _amended(self) -> Any:
        lines = Line.objects.funded().filter(among("dam", self._dam_ids), programme=self.programme.amends_id or 0)
        return lines.order_by()

    @cached_property
    def approved(self) -> dict[int, list[int]]:
        """By measure id, each source's fen in the programme that this one amends."""
        return {measure: shares for measure, *shares in self._amended.values_list("measure", *SHARE_FIELDS)}

    @cached_property
    def built(self) -> set[int]:
        """The ids of the measures whose works have been accepted. That ended the dam's readiness, and its class."""
        accepted = self._amended.filter(project__stage=Project.Stage.ACCEPTED)
        return set(accepted.values_list("measure", flat=True))

    def payers(self, dam_id: int, grade: str, measure_id: int, kind: str) -> list[str]:
        """The sources that may pay. For a dam that cannot be funded yet, those that may once it is ready."""
        facts = self.facts[dam_id]
        lacking = self.rules.verdict(facts, grade, kind).lacking
        ready = facts._replace(
            is_verified=facts.is_verified or Step.VERIFIED in lacking,
            is_designed=facts.is_designed or Step.DESIGNED in lacking,
        )
        payers = self.rules.sources(ready, grade, kind)
        if measure_id in self.built:
            shares = zip(Source.values, self.approved[measure_id], strict=True)
            return [source for source, fen in shares if fen or source in payers]
        return payers

    def percents(self, line: Line) -> list[int]:
        return list(self.programme.default_shares[size_group(line.dam.size_class)])

    def weights(self, line: Line, measure_id: int, kind: str) -> list[int]:
        """The programme's default percentages, with 0 for a source that may not pay."""
        percents = self.percents(line)
        if not self.rules.content or not (payers := self.payers(line.dam_id, line.entry.grade, measure_id, kind)):
            return percents
        kept = [percent * (source in payers) for source, percent in zip(Source.values, percents, strict=True)]
        return kept if any(kept) else [int(source in payers) for source in Source.values]


def rule_faults(reading: Reading) -> Iterator[str]:
    """Only new money is judged: what an amendment takes over has been approved already."""
    funded = {line.pk: line for line in reading.lines if line.measure_id}
    hold = Hold(reading.programme, (line.dam_id for line in funded.values()))
    if not hold.rules.content:
        return
    breaches: dict[str, list[tuple[Brief, int]]] = defaultdict(list)
    for pk, kind, *shares in reading.programme.lines.funded().values_list("pk", "measure_kind", *SHARE_FIELDS):
        if line := funded.get(pk):
            for cause, fen in _breaches(hold, line, kind, shares):
                breaches[cause].append((line, fen))
    for cause, message in _messages().items():
        if found := breaches.get(cause):
            yield message % {
                "dams": named([line for line, _fen in found]),
                "amount": shown_in_wan(sum(fen for _line, fen in found)),
                "money": MONEY.get(cause),
            }


def _breaches(hold: Hold, line: Brief, kind: str, shares: list[int]) -> Iterator[tuple[str, int]]:
    """Each key of `_messages` that applies to the line, with the fen at stake."""
    measure = line.measure_id or 0
    before = hold.approved.get(measure, _NOTHING)
    added = line.amount_fen - sum(before)
    payers = hold.payers(line.dam_id, line.grade, measure, kind)
    if measure not in hold.approved or (added > 0 and measure not in hold.built):
        verdict = hold.rules.verdict(hold.facts[line.dam_id], line.grade, kind)
        if not verdict.is_allowed:
            yield ("barred" if verdict.payers else "unpaid"), added
            return
        yield from ((step, added) for step in verdict.lacking)
    elif measure not in hold.built:  # nothing has asked for its readiness, so a source's own demand must
        payers = hold.rules.sources(hold.facts[line.dam_id], line.grade, kind)
    for source, fen, earlier in zip(Source.values, shares, before, strict=True):
        if fen > earlier and source not in payers:
            yield source, fen - earlier


def _messages() -> dict[str, str]:
    return {
        "barred": _(
            "The funding rules do not allow works at these dams (%(amount)s × 10,000 yuan): %(dams)s. "
            "Take that money out, or correct the dam's class or capacity if it is wrong."
        ),
        "unpaid": _(
            "Under the funding rules, no source may pay for these works (%(amount)s × 10,000 yuan): %(dams)s. "
            "Choose another measure, or take that money out."
        ),
        Step.VERIFIED: _(
            "The funding rules ask for a verified safety appraisal, and these dams have none that still counts "
            "(%(amount)s × 10,000 yuan): %(dams)s. Enter its date on the dam, or take that money out."
        ),
        Step.DESIGNED: _(
            "The funding rules ask for an approved preliminary design, and these dams have none that still counts "
            "(%(amount)s × 10,000 yuan): %(dams)s. Enter its date on the dam, or take that money out."
        ),
        **dict.fromkeys(
            Source.values,
            _(
                "%(money)s may not pay for these works under the funding rules (%(amount)s × 10,000 yuan): %(dams)s. "
                "Open each line and move that share to another source."
            ),
        ),
    }


def rule_notices(reading: Reading) -> Iterator[str]:
    """Name the dams that must be funded and are not, those with the most people below them first."""
    programme = reading.programme
    rules = Rules(rules_in_force(programme.region))
    if not rules.content.get(MUST):
        return
    run = programme.scenario.run
    funded = {*reading.others.holding, *(line.dam_id for line in reading.lines if line.measure_id)}
    if programme.plan:
        funded.update(programme.plan.works.filter(year__gt=programme.year).values_list("dam", flat=True))
    # Those of a dam outside the ranking too. The programme's own are told by its lines, since it may drop them.
    own = {"line__programme__region": programme.region_id, "line__programme__year": programme.year}
    funded.update(Project.objects.under_way().exclude(**own).values_list(surviving_id(), flat=True))
    funded.update(other for pk in funded & reading.groups.keys() for other in reading.groups[pk])
    left = required_dams(rules, Dam.objects.under(programme.region).standing(), run) - funded
    with_works = facts_of(Dam.objects.filter(among("pk", left & reading.others.works.keys())))
    left -= {pk for pk, facts in with_works.items() if has_had_its_works(pk, facts, reading.others)}
    rows = Dam.objects.filter(among("pk", left)).values_list("population_at_risk", "name", "code")
    if names := [name or code for _people, name, code in sorted(rows, key=lambda row: -(row[0] or 0))]:
        yield (
            _(
                "The funding rules say that these dams must be funded, but no programme funds them, "
                "and nor does a later year of the five-year plan: %(dams)s."
            )
            if programme.plan_id
            else _("The funding rules say that these dams must be funded, but no programme funds them: %(dams)s.")
        ) % {"dams": named(names)}
