"""What the author and signers of an open programme should know, although it does not block the approval."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from apps.audit.models import AuditEvent
from apps.funding.checks import named
from apps.funding.models import Line, Programme
from apps.funding.works import OtherWorks
from apps.measures.services import CHANGED
from apps.portfolio.scenarios.commitments import ACCEPTED
from damrisk import Zone

_SEVERITY = {str(zone): zone.severity for zone in Zone}


def notices(programme: Programme, lines: list[Line]) -> Iterator[str]:
    scenario, others = programme.scenario, OtherWorks(programme)
    funded, measures = [line for line in lines if line.measure_id], programme.lines.funded().values("measure")
    if scenario.has_earlier_method and not programme.amends_id:
        yield _("Its plan was computed by rules that have since been corrected. A new scenario may give a better one.")
    edits = AuditEvent.objects.filter(
        action=CHANGED, object_type="measures.measure", object_id__in=measures, at__gt=scenario.created_at
    )
    edited = set(edits.values_list("object_id", flat=True))
    reworked = {dam for dam, works in others.works.items() if any(work.stage == ACCEPTED for work in works)}
    groups = {
        _("By their own figures, the works at these dams add deaths or worsen the zone: %(dams)s."): [
            line for line in funded if _does_harm(line)
        ],
        _("The measures of these dams were edited after the scenario was made. Check their lines: %(dams)s."): [
            line for line in funded if line.measure_id in edited
        ],
        _("These dams have had works under another programme. Check that nothing is paid for twice: %(dams)s."): [
            line for line in funded if line.dam_id in reworked
        ],
        _("These dams are said to be funded elsewhere, but no programme on this platform funds them: %(dams)s."): [
            line for line in lines if line.is_mandatory and line.is_funded_elsewhere and line.dam_id not in others.works
        ],
    }
    yield from (message % {"dams": named(group)} for message, group in groups.items() if group)
    kept = Line.objects.filter(programme=programme.amends_id or 0, measure__in=measures)
    unfinished = kept.exclude(project__stage="accepted").values_list("measure", flat=True)
    obstacles = others.against(unfinished) if programme.amends_id else {}
    yield from (obstacles[line.dam_id].sentence(line) for line in funded if line.dam_id in obstacles)


def _does_harm(line: Line) -> bool:
    is_worse = _SEVERITY.get(line.zone_after, 0) > _SEVERITY.get(line.entry.zone, len(Zone))
    return is_worse or (line.life_risk or 0) < 0
