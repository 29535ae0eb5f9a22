"""Changes of status, read from the audit log, so that none can be left out and those of earlier releases show too."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Q
from django.db.models.functions import Cast
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.signable import kind_of
from apps.assessments.models import Assessment
from apps.assessments.summary import FIGURE_LABELS, RiskSummary
from apps.audit.marks import last_mark
from apps.audit.models import AuditEvent
from apps.core.among import among
from apps.core.caching import remembered
from apps.core.db import id_batches
from apps.core.roles import EDITORS
from apps.core.text import in_every_language
from apps.dams.models import Dam, DamQuerySet
from apps.dams.services import CHANGED, statuses
from apps.funding.services.delivery import ADVANCED
from apps.imports.models import LedgerImport
from apps.portfolio.models import RankingEntry
from apps.retirement.models import Sighting, StatusDecision

VOIDED, RESTORED, MERGED = "dams.voided", "dams.restored", "dams.merged"  # declared by an app above this one
UNMERGED = "dams.merge_undone"
_REMOVALS = {VOIDED: Dam.Removal.VOIDED.value, MERGED: Dam.Removal.MERGED.value}
_RETURNS = {RESTORED: Dam.Removal.VOIDED.value, UNMERGED: Dam.Removal.MERGED.value}
#: What a dam changes from or to: a status, or being out of the register.
STATES: dict[str, Any] = {**dict(Dam.Status.choices), **{each: Dam.Removal(each).label for each in _REMOVALS.values()}}
_BATCH = 200
_LEDGER = re.compile(r"(?s)(.*) \(#([0-9]{1,15})\)")
_WORKS_ACCEPTED = _("Works accepted: %(measure)s")


class Way(models.TextChoices):
    EDIT = "edit", _("Edit on the form or by the API")
    LEDGER = "ledger", _("Ledger import")
    WORKS = "works", _("Accepted works")
    DECISION = "decision", _("Signed decision")
    MERGE = "merge", _("Merge of two dams")
    UNDO = "undo", _("Import undone")
    VOID = "void", _("Record voided")
    RESTORE = "restore", _("Record restored")


_AUTHORITIES = {
    statuses.BY_DECISION: Way.DECISION,
    statuses.BY_WORKS: Way.WORKS,
    statuses.BY_MERGE: Way.MERGE,
    statuses.BY_UNDO: Way.UNDO,
}


def _events() -> models.QuerySet[AuditEvent]:
    """Narrowed by the stored text alone. `_changes_status` has the last word: another column may be named "status"."""
    events: models.QuerySet[AuditEvent] = AuditEvent.objects.alias(text=Cast("before", models.TextField()))
    likely = Q(action=CHANGED, text__contains='"status":') | Q(action__in=(*_REMOVALS, RESTORED))
    likely |= Q(action=UNMERGED, text__contains='"removal":')  # the survivor has such an event too
    return events.filter(likely)


def _changes_status(action: str, before: Any) -> bool:
    return action != CHANGED or "status" in before


def _changes_at(dams: DamQuerySet) -> dict[int, int | None]:
    """Return the ids of the events that changed these dams' status, each with its actor's."""

    def read(events: models.QuerySet[AuditEvent]) -> list[tuple[int, Any, int | None]]:
        rows = events.order_by().values_list("pk", "dam_id", "actor_id", "action", "before")
        return [(pk, dam, actor) for pk, dam, actor, *rest in rows if _changes_status(*rest)]

    # The home page asks at every view, and an import may leave an edit of every dam to look through.
    mark = last_mark()
    earlier = remembered(["changes of status", mark], lambda: read(_events().filter(pk__lte=mark.number)), scope=None)
    changes = earlier + read(_events().filter(mark.later))
    wanted = set(dams.filter(among("pk", (dam for _pk, dam, _actor in changes))).values_list("pk", flat=True))
    return {pk: actor for pk, dam, actor in changes if dam in wanted}


def _overseen(user: User) -> models.QuerySet[Region]:
    """The regions below those that the user edits. A province has none above it, and its own editors stand in."""
    edited = user.regions_with(EDITORS)
    return Region.objects.filter(Q(parent__in=edited) | Q(parent=None, pk__in=edited))


def awaiting(user: User) -> set[int]:
    """Return the ids of the events that the user may mark as seen. Nobody marks their own."""
    changes = _changes_at(Dam.with_removed.filter(region__in=_overseen(user)))
    others = {pk for pk, actor in changes.items() if actor != user.pk}
    return others - set(Sighting.objects.filter(among("event_id", others)).values_list("event_id", flat=True))


def status_changes(user: User, dams: DamQuerySet) -> list["StatusChange"]:
    """Return the changes of these dams, which the user may see, newest first."""
    events = list(AuditEvent.objects.filter(among("pk", _changes_at(dams))))
    waiting = awaiting(user) if events else set()
    batches = (_Batch(events[start : start + _BATCH]) for start in range(0, len(events), _BATCH))
    return [StatusChange(event, event.pk in waiting, batch) for batch in batches for event in batch.events]


def dams_of(event_ids: Iterable[int]) -> Iterator[tuple[int, Dam]]:
    for ids in id_batches(event_ids):
        pairs = list(AuditEvent.objects.filter(pk__in=ids).order_by("pk").values_list("pk", "dam_id"))
        dams = Dam.with_removed.in_bulk({dam_id for _pk, dam_id in pairs})
        yield from ((pk, dams[dam_id]) for pk, dam_id in pairs)


def _by_dam(rows: Iterable[Any]) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for row in rows:
        found[row.dam_id].append(row)
    return found


class _Batch:
    """What some neighbouring rows of the list show besides their events. Each part is read once, when first needed."""

    def __init__(self, events: Sequence[AuditEvent]) -> None:
        self.events = events
        self._ids, self._dam_ids = [event.pk for event in events], {event.dam_id for event in events}

    @cached_property
    def dams(self) -> dict[Any, Dam]:
        return Dam.with_removed.select_related("region").in_bulk(self._dam_ids)

    @cached_property
    def sightings(self) -> dict[int, Sighting]:
        return {row.event_id: row for row in Sighting.objects.filter(event_id__in=self._ids).select_related("seen_by")}

    @cached_property
    def neighbours(self) -> dict[int, AuditEvent]:
        return AuditEvent.objects.in_bulk({pk + step for pk in self._ids for step in (-1, 1)})

    @cached_property
    def edits(self) -> dict[Any, list[AuditEvent]]:
        later = AuditEvent.objects.filter(action=CHANGED, dam_id__in=self._dam_ids, pk__gte=min(self._ids))
        return _by_dam(later.only("dam_id", "before").order_by("pk"))

    @cached_property
    def imports(self) -> dict[int, LedgerImport]:
        ids = {int(named[2]) for event in self.events if (named := _LEDGER.fullmatch(event.reason))}
        return LedgerImport.objects.only("filename", "uploaded_by", "created_at", "imported_at").in_bulk(ids)

    @cached_property
    def assessments(self) -> dict[Any, list[Assessment]]:
        rows = Assessment.objects.approved().assessed().filter(dam__in=self._dam_ids)
        return _by_dam(rows.only("dam", "grade", "as_submitted"))

    @cached_property
    def entries(self) -> dict[Any, list[RankingEntry]]:
        rows = RankingEntry.objects.filter(dam__in=self._dam_ids, run__finished_at__isnull=False).select_related("run")
        return _by_dam(rows.defer("inputs", "evaluation", "run__criteria").order_by("-run__finished_at"))


@dataclass
class StatusChange:
    event: AuditEvent
    awaits_me: bool
    _batch: _Batch

    @property
    def dam(self) -> Dam:
        return self._batch.dams[self.event.dam_id]

    @property
    def old(self) -> str:
        if self.event.action == CHANGED:
            return str(self.event.before["status"])
        return str(self._at_the_time("status") if self.event.action in _REMOVALS else _RETURNS[self.event.action])

    @property
    def new(self) -> str:
        if self.event.action == CHANGED:
            return str(self.event.after["status"])
        return str(_REMOVALS.get(self.event.action) or self._at_the_time("status"))

    @property
    def safety_class(self) -> int | None:
        """As it was before the change, which may have erased it."""
        return self._at_the_time("safety_class")  # type: ignore[no-any-return]

    def _at_the_time(self, name: str) -> Any:
        edits = (edit for edit in self._batch.edits[self.event.dam_id] if edit.pk >= self.event.pk)
        return next((edit.before[name] for edit in edits if name in edit.before), getattr(self.dam, name))

    @cached_property
    def risk(self) -> RiskSummary | None:
        """From the approved assessment or else from the last ranking before the change, whichever first gives one."""
        dam_id, at = self.event.dam_id, self.event.at
        known = [row.submitted_summary for row in self._batch.assessments[dam_id]]
        known += [row.summary for row in self._batch.entries[dam_id] if row.run.finished_at <= at]  # type: ignore[operator]
        return next((each for each in known if any(each.values.get(name) is not None for name in FIGURE_LABELS)), None)

    @cached_property
    def way(self) -> Way:
        if self.event.action != CHANGED:
            return {VOIDED: Way.VOID, MERGED: Way.MERGE}.get(self.event.action, Way.RESTORE)
        if (following := self._beside(1)) and following.action in _AUTHORITIES:
            return _AUTHORITIES[following.action]
        if self._is_of_ledger():
            return Way.LEDGER
        return Way.WORKS if self._follows_acceptance() else Way.EDIT

    @property
    def decision_id(self) -> int | None:
        approved = self._beside(-1) if self.way == Way.DECISION else None
        return approved.object_id if approved and approved.object_type == kind_of(StatusDecision) else None

    @property
    def sighting(self) -> Sighting | None:
        return self._batch.sightings.get(self.event.pk)

    def _beside(self, step: int) -> AuditEvent | None:
        other = self._batch.neighbours.get(self.event.pk + step)
        return other if other and other.dam_id == self.event.dam_id else None

    def _is_of_ledger(self) -> bool:
        """An import gives its file and number as the reason. Somebody who types the same is not believed."""
        event, named = self.event, _LEDGER.fullmatch(self.event.reason)
        if not named or not (row := self._batch.imports.get(int(named[2]))) or not row.imported_at:
            return False
        is_during = row.created_at <= event.at <= row.imported_at
        return is_during and (row.filename, row.uploaded_by_id) == (named[1], event.actor_id)

    def _follows_acceptance(self) -> bool:
        """Earlier releases logged no authority for accepted works."""
        starts = tuple(text.partition("%")[0] for text in in_every_language(_WORKS_ACCEPTED))
        before = self._beside(-1)
        return bool(before and before.action == ADVANCED and self.event.reason.startswith(starts))
