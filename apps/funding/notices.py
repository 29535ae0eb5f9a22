"""What the author and signers of an open programme should know, although it does not block the approval."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any

from django.utils.translation import gettext as _

from apps.audit.models import AuditEvent
from apps.core.among import among
from apps.core.text import named
from apps.funding.lines import effect_of
from apps.funding.models import Line, Programme, Project
from apps.funding.programme_checks import is_underpaid, own_projects
from apps.funding.reading import Brief, Reading
from apps.funding.rule_checks import rule_notices
from apps.measures.services import CHANGED
from apps.portfolio.models import Candidate, RankingEntry
from apps.portfolio.scenarios.chosen import chosen_in
from apps.portfolio.scenarios.commitments import ACCEPTED, Commitments
from apps.portfolio.scenarios.notices import entries_of, overlooked
from damrisk import Zone

_COMPARED = {"measure_kind", "short_fen", "life_risk", "economic_risk", "risk_index", "zone_after"}
# An edit of these alone leaves a measure's effect as it was.
_WITHOUT_EFFECT = {"name", "description", "capital_cost_fen", "annual_cost_fen", "lost_benefit_fen", "cost_is_estimate"}
_SEVERITY = {str(zone): zone.severity for zone in Zone}


def notices(reading: Reading) -> Iterator[str]:
    programme, lines, others = reading.programme, reading.ranked, reading.others
    scenario = programme.scenario
    funded = [line for line in lines if line.measure_id]
    if scenario.has_earlier_method and not programme.amends_id:
        yield _("Its plan was computed by rules that have since been corrected. A new scenario may give a better one.")
    costs = reading.measures.costs
    reworked = {dam for dam, works in others.works.items() if any(work.stage == ACCEPTED for work in works)}
    elsewhere = [line for line in lines if line.is_mandatory and line.is_funded_elsewhere]
    is_later = programme.year > scenario.first_year
    earlier = {each.dam for each in chosen_in(scenario) if each.year < programme.year} if is_later else set()
    dealt_with = {*others.holding, *others.retired, *others.removed, *(line.dam_id for line in funded)}
    groups: dict[str, Sequence[object]] = {
        _("By their own figures, the works at these dams add deaths or worsen the zone: %(dams)s."): _harmful(
            programme, funded
        ),
        _(
            "The measures of these dams were edited after their lines were drafted. "
            "To take the new figures, open each line and save it: %(dams)s."
        ): _edited(reading),
        _("The measures of these dams now cost less than the planned amount that their lines give: %(dams)s."): [
            line for line in funded if line.amount_fen > costs[line.measure_id or 0] and not line.is_departure
        ],
        _("These dams have had works under another programme. Check that nothing is paid for twice: %(dams)s."): [
            line for line in funded if line.dam_id in reworked
        ],
        _("These dams are said to be funded elsewhere, but no programme on this platform funds them: %(dams)s."): [
            line
            for line in elsewhere
            if line.dam_id not in others.holding and (not line.is_unedited or programme.amends_id)
        ],
        _(
            "The works that another programme funds at these dams "
            "are not shown to take them out of the mandatory zones: %(dams)s."
        ): _unflagged(programme, elsewhere, others),
        _("The plan has these dams in an earlier year, but no programme funds them: %(dams)s."): entries_of(
            scenario, earlier - dealt_with
        ),
    }
    yield from (message % {"dams": named(group)} for message, group in groups.items() if group)
    yield from rule_notices(reading)
    yield from overlooked(scenario, others, dealt_with)
    if programme.amends:
        yield from funded_twice(lines, reading.groups)
        yield from _of_kept_lines(programme.amends, funded, reading)


def funded_twice(lines: Iterable[Line | Brief], groups: dict[int, list[int]]) -> Iterator[str]:
    """Also for an approved programme, since merging ends the warning of probable twins and takes back no money."""
    reservoirs = defaultdict(list)
    for line in lines:
        if line.measure_id and line.dam_id in groups:
            reservoirs[groups[line.dam_id][0]].append(line)
    message = _(
        "%(dams)s are one reservoir, whose records have been merged. The totals count each line. "
        "If the same works are paid for twice, drop one line in an amendment."
    )
    yield from (message % {"dams": named(same)} for same in reservoirs.values() if len(same) > 1)


def _of_kept_lines(amended: Programme, funded: list[Brief], reading: Reading) -> Iterator[str]:
    approved = amended.lines.funded().exclude(project__stage="accepted").amounts_by_measure()
    kept = [line for line in funded if line.amount_fen <= approved.get(line.measure_id or 0, -1)]
    obstacles, costs = reading.obstacles, reading.measures.costs
    yield from (obstacles[line.dam_id].sentence(line) for line in kept if line.dam_id in obstacles)
    if short := [line for line in kept if is_underpaid(line, costs)]:
        message = _("These lines claim the full effect of a measure that costs more than their amount: %(dams)s.")
        yield message % {"dams": named(short)}


def _unflagged(programme: Programme, elsewhere: list[Brief], others: Commitments) -> list[Brief]:
    """The other works have changed since the line was drafted, or it is of the first release."""
    scenario = programme.scenario
    held = [line for line in elsewhere if not line.leaves_unresolved and line.dam_id in others.holding]
    # `resolves` reads an entry's documents only for works that have been assessed since.
    assessed = {line.pk for line in held if others.holding[line.dam_id].assessment_after}
    entries = RankingEntry.objects.filter(among("pk", (line.entry_id for line in held if line.pk in assessed)))
    whole = {entry.pk: entry for entry in entries}

    def resolves(line: Brief) -> bool:
        work = others.holding[line.dam_id]
        if line.pk in assessed:
            return work.resolves(scenario, whole[line.entry_id])
        return work.promises_to_resolve(scenario, line.assessment_id)

    return [line for line in held if not resolves(line)]


def _harmful(programme: Programme, funded: list[Brief]) -> list[Brief]:
    unknown = among("dam", (line.dam_id for line in funded if line.life_risk is None))
    barred = programme.scenario.candidates.filter(unknown, barred=Candidate.Bar.RAISES_RISK, life_risk=None)
    suspect = set(barred.values_list("measure", flat=True))
    return [
        line
        for line in funded
        if _SEVERITY.get(line.zone_after, 0) > _SEVERITY.get(line.zone, len(Zone))
        or (line.measure_id in suspect if line.life_risk is None else line.life_risk < 0)
    ]


def _edited(reading: Reading) -> list[Brief]:
    """The lines that would change if they were saved again. The log narrows the search."""
    programme, costs = reading.programme, reading.measures.costs
    lines = [line for line in reading.lines if line.measure_id and line.amount_fen]
    events = AuditEvent.objects.filter(
        among("object_id", reading.measures.edited),
        action=CHANGED,
        object_type="measures.measure",
        at__gt=programme.scenario.created_at - timedelta(hours=1),  # a large import commits later than its events
    )
    edits = list(events.order_by().values_list("object_id", "after"))
    edited, restated = {pk for pk, _after in edits}, {pk for pk, after in edits if not _is_without_effect(after)}
    if not (lines := [line for line in lines if line.measure_id in edited or line.short_fen]):
        return []
    # Accepted works are whole, whatever they came to.
    accepted = set(own_projects(programme).filter(stage=Project.Stage.ACCEPTED).values_list("dam", flat=True))
    lines = [line for line in lines if line.short_fen or line.dam_id not in accepted]
    changed = {line.pk for line in lines if max(costs[line.measure_id or 0] - line.amount_fen, 0) != line.short_fen}
    unsure = {line.pk for line in lines if line.measure_id in restated or line.short_fen} - changed
    for line in programme.lines.filter(among("pk", unsure)).select_related("entry", "measure", "planned"):
        values = effect_of(line, line.measure, line.short_fen) if line.measure else {}
        if any(values[name] != getattr(line, name) for name in values.keys() & _COMPARED):
            changed.add(line.pk)
    return [line for line in lines if line.pk in changed]


def _is_without_effect(after: dict[str, Any]) -> bool:
    return bool(after) and after.keys() <= _WITHOUT_EFFECT
