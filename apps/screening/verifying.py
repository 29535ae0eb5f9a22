"""Stored screenings against the audit log, and against their own facts."""

from collections import defaultdict
from collections.abc import Iterator
from math import isclose
from typing import Any

from django.utils.translation import gettext as _

from apps.audit.models import AuditEvent
from apps.audit.verification import record_check
from apps.core.stored_json import to_json
from apps.screening.entries import FIELDS, RESULTS, fingerprint_of, results_of
from apps.screening.models import Screening
from apps.screening.services.screenings import FINISHED
from damrisk.screening import METHOD_VERSION, Facts


@record_check
def screenings_are_those_logged() -> Iterator[str]:
    logged = dict(AuditEvent.objects.filter(action=FINISHED).values_list("object_id", "after"))
    for screening in Screening.objects.finished().order_by("pk").iterator():
        rows, words = list(screening.entries.values(*FIELDS)), {"number": screening.pk}
        stored = [[to_json(row[name]) if name == "facts" else row[name] for name in FIELDS] for row in rows]
        if fingerprint_of(screening.basis, stored) != logged.get(screening.pk, {}).get("fingerprint"):
            yield _("Screening %(number)d differs from the log.") % words
        elif screening.method_version == METHOD_VERSION and not _reproduces(screening, rows):
            yield _("Screening %(number)d does not follow from its own facts and constants.") % words


def _reproduces(screening: Screening, rows: list[dict[str, Any]]) -> bool:
    by_province = defaultdict(list)
    for row in rows:
        by_province[row["province_id"]].append(row)
    return all(
        isclose(row[name], value, rel_tol=1e-9) if isinstance(value, float) else row[name] == value
        for province, own in by_province.items()
        for row, result in zip(
            own, results_of(screening, province, [Facts.from_dict(r["facts"]) for r in own]), strict=True
        )
        for name, value in zip(RESULTS, result, strict=True)
        if name != "next_fact"  # near ties may fall either way on another processor
    )
