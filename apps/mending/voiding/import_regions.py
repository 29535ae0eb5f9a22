"""Which of the regions that an import created can go with it."""

from collections.abc import Collection, Iterator
from typing import Any

from django.db.models import ForeignObjectRel, Q, QuerySet

from apps.accounts.models import Region
from apps.core.db import id_batches
from apps.dams.models import Dam
from apps.imports import jobs
from apps.imports.models import LedgerImport
from apps.jobs.models import Job


def leftovers(row: LedgerImport) -> Iterator[tuple[QuerySet[Any], str]]:
    """The rows that keep no region in use, each with its column. They pass to the region above."""
    status = LedgerImport.Status
    closed = LedgerImport.objects.filter(Q(pk=row.pk) | Q(status__in=(status.UNDONE, status.DISCARDED)))
    yield closed, "scope"
    yield closed, "region"
    yield Job.objects.filter(kind__in=(jobs.READ, jobs.IMPORT)), "region"
    yield Dam.with_removed.filter(removal=Dam.Removal.UNDONE), "region"


def unused_regions(row: LedgerImport, created: Collection[int], leaving: Collection[int]) -> list[Region]:
    """Those that nothing needs once the `leaving` dams are gone, the lowest first.

    A province stays, because the undone dams' records must lie somewhere. So does a region that has been edited.
    """
    regions = list(Region.objects.filter(pk__in=created, version=1).exclude(parent=None).order_by("-level", "pk"))
    if not regions:
        return []
    idle = {(rows.model, column): rows for rows, column in leftovers(row)}
    used: set[int] = set()
    children: list[tuple[int, int]] = []
    for relation in Region._meta.get_fields(include_hidden=True):
        if not isinstance(relation, ForeignObjectRel):
            continue
        model, column = relation.field.model, relation.field.name
        for ids in id_batches(region.pk for region in regions):
            rows = model._base_manager.filter(**{f"{column}__in": ids}).order_by()
            if (model, column) in idle:
                rows = rows.exclude(pk__in=idle[model, column].values("pk"))
            if (model, column) == (Dam, "region"):
                used.update(region for pk, region in rows.values_list("pk", column) if pk not in leaving)
            elif (model, column) == (Region, "parent"):
                children += rows.values_list("pk", column)
            else:
                used.update(rows.values_list(column, flat=True).distinct())
    going: dict[int, Region] = {}
    for region in regions:
        if region.pk not in used and all(child in going for child, parent in children if parent == region.pk):
            going[region.pk] = region
    return list(going.values())
