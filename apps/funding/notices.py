"""What the author and signers of an open programme should know, although it does not block the approval."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from django.db.models import Q
from django.utils.translation import gettext as _

from apps.audit.models import AuditEvent
from apps.core.text import named
from apps.dams.records import merged_groups
from apps.funding.lines import funding
from apps.funding.models import Line, Programme
from apps.funding.programme_checks import is_underpaid
from apps.measures.models import Measure
from apps.measures.services import CHANGED
from apps.portfolio.models import Candidate
from apps.portfolio.scenarios.commitments import ACCEPTED, Commitments, costs_today
from apps.portfolio.scenarios.notices import entries_of, overlooked
from damrisk import Zone

_COMPARED = {"measure_kind", "short_fen", "life_risk", "economic_risk", "risk_index", "zone_after"}
_SEVERITY = {str(zone): zone.severity for zone in Zone}


def notices(programme: Programme, lines: list[Line], others: Commitments) -> Iterator[str]:
    scenario = programme.scenario
    funded = [line for line in lines if line.measure_id]
    if scenario.has_earlier_method and not programme.amends_id:
        yield _("Its plan was computed by rules that have since been corrected. A new scenario may give a better one.")
    costs = costs_today(programme.lines.funded().values_list("measure", flat=True))
    reworked = {dam for dam, works in others.works.items() if any(work.stage == ACCEPTED for work in works)}
    elsewhere = [line for line in lines if line.is_mandatory and line.is_funded_elsewhere]
    earlier = set(scenario.candidates.filter(year__lt=programme.year).values_list("dam", flat=True))
    dealt_with = {*others.holding, *others.retired, *others.removed, *(line.dam_id for line in funded)}
    groups: dict[str, Sequence[object]] = {
        _("By their own figures, the works at these dams add deaths or worsen the zone: %(dams)s."): _harmful(
            programme, funded
        ),
        _(
            "The measures of these dams were edited after their lines were drafted. "
            "To take the new figures, open each line and save it: %(dams)s."
        ): _edited(programme),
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
        ): [line for line in elsewhere if _is_unflagged(line, others)],
        _("The plan has these dams in an earlier year, but no programme funds them: %(dams)s."): entries_of(
            scenario, earlier - dealt_with
        ),
    }
    yield from (message % {"dams": named(group)} for message, group in groups.items() if group)
    yield from overlooked(scenario, others, dealt_with)
    if programme.amends:
        yield from funded_twice(lines)
        yield from _of_kept_lines(programme.amends, funded, others, costs)


def funded_twice(lines: list[Line]) -> Iterator[str]:
    """Also for an approved programme, since merging ends the warning of probable twins and takes back no money."""
    groups, reservoirs = merged_groups(), defaultdict(list)
    for line in lines:
        if line.measure_id and line.dam_id in groups:
            reservoirs[groups[line.dam_id][0]].append(line)
    message = _(
        "%(dams)s are one reservoir, whose records have been merged. The totals count each line. "
        "If the same works are paid for twice, drop one line in an amendment."
    )
    yield from (message % {"dams": named(same)} for same in reservoirs.values() if len(same) > 1)


def _of_kept_lines(amended: Programme, funded: list[Line], others: Commitments, costs: dict[int, int]) -> Iterator[str]:
    unfinished = amended.lines.funded().exclude(project__stage="accepted")
    approved = unfinished.amounts_by_measure()
    kept = [line for line in funded if line.amount_fen <= approved.get(line.measure_id or 0, -1)]
    obstacles = others.obstacles(unfinished.values_list("measure", flat=True))
    yield from (obstacles[line.dam_id].sentence(line) for line in kept if line.dam_id in obstacles)
    if short := [line for line in kept if is_underpaid(line, costs)]:
        message = _("These lines claim the full effect of a measure that costs more than their amount: %(dams)s.")
        yield message % {"dams": named(short)}


def _is_unflagged(line: Line, others: Commitments) -> bool:
    """The other works have changed since the line was drafted, or it is of the first release."""
    work = None if line.leaves_unresolved else others.holding.get(line.dam_id)
    return work is not None and not work.resolves(line.programme.scenario, line.entry)


def _harmful(programme: Programme, funded: list[Line]) -> list[Line]:
    barred = programme.scenario.candidates.filter(barred=Candidate.Bar.RAISES_RISK, life_risk=None)
    suspect = set(barred.values_list("measure", flat=True))
    return [
        line
        for line in funded
        if _SEVERITY.get(line.zone_after, 0) > _SEVERITY.get(line.entry.zone, len(Zone))
        or (line.measure_id in suspect if line.life_risk is None else line.life_risk < 0)
    ]


def _edited(programme: Programme) -> list[Line]:
    """The lines that would change if they were saved again. The log narrows the search."""
    since = programme.scenario.created_at - timedelta(hours=1)  # a large import commits later than its events' time
    edits = AuditEvent.objects.filter(action=CHANGED, object_type="measures.measure", at__gt=since)
    lines = programme.lines.filter(Q(measure__in=edits.values("object_id")) | Q(short_fen__gt=0), amount_fen__gt=0)

    def would_change(line: Line, measure: Measure) -> bool:
        values = funding(line, measure, None)
        return any(values[name] != getattr(line, name) for name in values.keys() & _COMPARED)

    return [
        line for line in lines.select_related("entry", "measure") if line.measure and would_change(line, line.measure)
    ]
