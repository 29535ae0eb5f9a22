"""Which safety class and date a dam has once one of its appraisals is taken away."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from apps.audit.models import AuditEvent
from apps.dams.models import Dam, SafetyAppraisal


class Finding(NamedTuple):
    appraised_on: date | None = None
    safety_class: int | None = None

    @classmethod
    def of(cls, row: Dam | SafetyAppraisal) -> "Finding":
        return cls(row.appraised_on, row.safety_class)

    def updated(self, logged: dict[str, Any]) -> "Finding":
        day = logged.get("appraised_on", self.appraised_on)
        day = date.fromisoformat(day) if isinstance(day, str) else day
        return Finding(day, logged.get("safety_class", self.safety_class))

    def is_after(self, other: "Finding") -> bool:
        return (self.appraised_on or date.min) > (other.appraised_on or date.min)


def finding_without(appraisal: SafetyAppraisal, dam: Dam) -> Finding:
    """The newest other appraisal, or what the register was told otherwise if that is later."""
    if Finding.of(dam) != Finding.of(appraisal):
        return Finding.of(dam)
    told = [told_otherwise(dam, [dam.pk])]
    told += [told_otherwise(record, dam.record_ids()) for record in _merged_since(appraisal, dam)]
    known = [each for each in told if each.safety_class] or told
    # As in a merge: the later or, where the dates cannot tell, the worse.
    is_dated = all(each.appraised_on for each in known)
    best = max(known, key=lambda each: (each.appraised_on if is_dated else 0, each.safety_class or 0))
    other = dam.appraisals.exclude(pk=appraisal.pk).first()
    return best if other is None or best.is_after(Finding.of(other)) else Finding.of(other)


def _merged_since(appraisal: SafetyAppraisal, dam: Dam) -> list[Dam]:
    """The records merged into the dam while the appraisal stood, and whose own class it may have overruled."""
    recorded = AuditEvent.objects.filter(object_type=appraisal._meta.label_lower, object_id=appraisal.pk)
    merges = AuditEvent.objects.filter(action="dams.merged", id__gt=recorded.order_by("id").values("id")[:1])
    merged = Dam.with_removed.filter(merged_into=dam)
    return [record for record in merged if merges.filter(dam_id=record.pk).exists()]


def told_otherwise(dam: Dam, holders: Sequence[int]) -> Finding:
    """Replay the audit log to find the last class and date that came from a ledger, the form or the API.

    `holders` are the ids of the records that may hold the dam's appraisals today.
    """
    first, changes = _history(dam)
    told, recorded, last_number = [first], set(), None
    appraisals: dict[int | None, Finding] = {}
    ids = SafetyAppraisal.with_voided.filter(dam__in=holders).values("pk")
    events = AuditEvent.objects.filter(object_type=SafetyAppraisal._meta.label_lower, object_id__in=ids)
    steps: dict[int, AuditEvent | Finding] = {**{event.pk: event for event in events}, **changes}
    for number, step in sorted(steps.items()):
        if isinstance(step, AuditEvent):
            appraisals[step.object_id] = appraisals.get(step.object_id, Finding()).updated(step.after)
            if "voided_at" in step.after:
                del appraisals[step.object_id]
            recorded, last_number = set(appraisals.values()), number
        elif step not in recorded:
            told.append(step)
        elif number - 1 != last_number:  # an edit or an undo took back what had been told of a later day
            told = [each for each in told if not each.is_after(step)] or [Finding()]
    return told[-1]


def _history(dam: Dam) -> tuple[Finding, dict[int, Finding]]:
    """What the dam began with, and by event number what each change left."""
    finding, changes = Finding.of(dam), {}
    for number, before in _changes(dam):
        changes[number], finding = finding, finding.updated(before)
    return finding, changes


def _changes(dam: Dam) -> Iterator[tuple[int, dict[str, Any]]]:
    events = AuditEvent.objects.filter(object_type=Dam._meta.label_lower, object_id=dam.pk).order_by("-id")
    for number, before in events.values_list("id", "before"):
        if before.keys() & set(Finding._fields):
            yield number, before
