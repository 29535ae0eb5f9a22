"""Snapshots, templates and filled returns against the audit log."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from apps.audit.models import AuditEvent
from apps.audit.verification import record_check
from apps.core.stored_json import fingerprint
from apps.returns import services
from apps.returns.models import FilledReturn, ReturnTemplate, Snapshot


@record_check
def returns_are_those_logged() -> Iterator[str]:
    snapshots = Snapshot.objects.finished().values_list("pk", "content").iterator(chunk_size=1)
    yield from _differing(Snapshot, services.TAKEN, "fingerprint", {pk: fingerprint(each) for pk, each in snapshots})
    for rows, action in (
        (ReturnTemplate.objects.all(), services.UPLOADED),
        (FilledReturn.objects.finished(), services.FILLED),
    ):
        yield from _differing(rows.model, action, "sha256", dict(rows.values_list("pk", "sha256")))


def _differing(model: Any, action: str, key: str, stored: dict[Any, str]) -> Iterator[str]:
    logged: dict[Any, str] = {
        pk: after[key] for pk, after in AuditEvent.objects.filter(action=action).values_list("object_id", "after")
    }
    for pk in sorted(logged.keys() | stored.keys()):
        if logged.get(pk) != stored.get(pk):
            message = _("Record %(number)d (%(kind)s) differs from the log.")
            yield message % {"kind": model._meta.verbose_name, "number": pk}
