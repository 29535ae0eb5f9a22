"""What an import did, read from the audit log. Every release has left this same record."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from apps.accounts.services.regions import CREATED as REGION_CREATED
from apps.assessments.services import assessments
from apps.audit.models import AuditEvent
from apps.dams.services import register
from apps.imports import actions
from apps.imports.models import LedgerImport


class Change(NamedTuple):
    dam: int
    subject: int
    before: dict[str, Any]
    after: dict[str, Any]


@dataclass(frozen=True)
class ImportRecord:
    #: The number of the event that closed the import.
    end: int
    created: list[Change]
    changed: list[Change]
    #: A new draft has no `before`.
    drafts: list[Change]
    region_ids: list[int]
    #: The names of the regions that it placed under a city.
    moved_regions: list[str]
    #: By dam id, the preview's entry, which has the row and the name.
    entries: dict[int, dict[str, Any]]
    #: Whether the log has an event for everything that the preview listed.
    is_whole: bool


def read_record(row: LedgerImport) -> ImportRecord:
    """An import writes its events in one go, right before the one that closes it.

    Their reason proves nothing, since anybody can type it while the import waits for its turn. So an event counts
    only if the preview lists its dam, and only the last of its kind for that dam.
    """
    own = AuditEvent.objects.filter(object_type=LedgerImport._meta.label_lower, object_id=row.pk)
    closing = own.get(action=actions.IMPORTED)
    begun = own.filter(action__in=(actions.UPLOADED, actions.CONFIRMED), id__lt=closing.pk).latest("id")
    events = AuditEvent.objects.filter(id__gt=begun.pk, id__lt=closing.pk, actor_id=closing.actor_id).order_by("id")
    details, reason = row.details, f"{row.filename} (#{row.pk})"

    def logged(*codes: str) -> list[Change]:
        chosen = events.filter(action__in=codes, reason=reason)
        return [Change._make(values) for values in chosen.values_list("dam_id", "object_id", "before", "after")]

    created = _last(logged(register.CREATED), len(details["new"]))
    new = {change.dam: entry for change, entry in zip(created, details["new"], strict=False)}
    known = {entry["dam"]: entry for entry in details["changed"]}
    changed = {change.dam: change for change in logged(register.CHANGED) if change.dam in known}
    new_by_row = {entry["row"]: dam for dam, entry in new.items()}
    drafted = {entry["dam"] or new_by_row.get(entry["row"], 0): entry for entry in details["drafts"]}
    drafts = {each.dam: each for each in logged(assessments.CREATED, assessments.CHANGED) if each.dam in drafted}
    regions = events.filter(action=REGION_CREATED).values_list("object_id", flat=True)
    return ImportRecord(
        end=closing.pk,
        created=created,
        changed=list(changed.values()),
        drafts=list(drafts.values()),
        region_ids=_last(list(regions), len(details["regions"])),
        moved_regions=list(events.filter(action="regions.moved", reason=reason).values_list("object_label", flat=True)),
        entries=drafted | known | new,
        is_whole=(len(created), len(changed), len(drafts)) == (len(details["new"]), len(known), len(drafted)),
    )


def _last(rows: list[Any], count: int) -> list[Any]:
    return rows[-count:] if count else []
