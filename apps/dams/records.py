"""Reading a reservoir across its records: the dam of the register, and those that were merged into it."""

from collections import defaultdict
from typing import Any

import django_filters
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from apps.dams.models import Dam, DamQuerySet


def surviving_id(path: str = "dam") -> Coalesce:
    """In a query, the id of the dam at `path`, or of the one into which it was merged."""
    return Coalesce(f"{path}__merged_into", path)


def merged_groups() -> dict[int, list[int]]:
    """By the id of each record that has had a part in a merge, the ids of all its reservoir's, the survivor first."""
    groups: dict[int, list[int]] = defaultdict(list)
    for pk, survivor in Dam.with_removed.merged().values_list("pk", "merged_into"):
        groups[survivor or pk].append(pk)
    whole = ([survivor, *merged] for survivor, merged in groups.items())
    return {pk: group for group in whole for pk in group}


def answering_to(condition: Q) -> DamQuerySet:
    """Every record of the reservoirs of which one record meets the condition."""
    found = Dam.with_removed.filter(condition).values_list(Coalesce("merged_into", "pk"))
    return Dam.with_removed.filter(Q(pk__in=found) | Q(merged_into__in=found))


class RecordsFilter(django_filters.NumberFilter):
    """The rows of a reservoir, by the id of any of its records."""

    def __init__(self, **options: Any) -> None:
        super().__init__("dam_id", **options)

    def filter(self, rows: Any, value: Any) -> Any:
        if value is None:
            return rows
        dam = Dam.with_removed.filter(pk=value).first()
        return rows.filter(dam_id__in=dam.record_ids() if dam else [])


def code_refusal(dam: Dam) -> str:
    """Why the dam cannot have its code, if that still leads to another dam."""
    holders = Dam.with_removed.merged().filter(province=dam.province_id, code=dam.code, merged_into__removal="")
    if dam.code and holders.exclude(merged_into=dam.pk or 0).exists():
        return _("This code belongs to a record that was merged into another dam of this province.")
    return ""
