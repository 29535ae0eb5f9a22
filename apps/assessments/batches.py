"""Reading thousands of assessments for one approval."""

from collections.abc import Sequence
from functools import cache

from django.db.models import QuerySet

import damrisk
from apps.accounts.models import Region
from apps.assessments.models import Assessment
from apps.assessments.models.criteria import CriteriaInForce
from apps.core.stored_json import fingerprint

_OWN = ("version", "status", "author_ids", "number", "content", "attachments", "as_submitted")
_EVIDENCE = ("grade", "evidence_source", "evidence_date")
_OF_DAM = ("code", "name", "region", "status", "capacity_m3")


def load(ids: Sequence[int]) -> list[Assessment]:
    """With no more of each dam than an approval uses, and one object for each region."""
    fields = (*_OWN, *_EVIDENCE, *(f"dam__{name}" for name in _OF_DAM))
    rows = list(Assessment.objects.filter(pk__in=ids).select_related("dam").only(*fields).order_by("pk"))
    regions = Region.with_merged.in_bulk({row.dam.region_id for row in rows})
    for row in rows:
        row.dam.region = regions[row.dam.region_id]
    return rows


def states(rows: QuerySet[Assessment]) -> dict[int, tuple[int, str]]:
    """Each one's version, and a text that changes with its dam, the dam's place, the criteria there and the method."""
    found = list(rows.order_by().values_list("pk", "version", "dam__version", "dam__region"))
    regions, in_force = Region.with_merged.in_bulk({row[3] for row in found}), CriteriaInForce()

    @cache
    def place(pk: int) -> str:
        region = regions[pk]
        return fingerprint([region.path, region.names[0], in_force.at(region).pk, damrisk.METHOD_VERSION])[:12]

    return {pk: (version, f"{dam_version} {place(region)}") for pk, version, dam_version, region in found}
