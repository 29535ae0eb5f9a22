"""Keeps paths, full names and former places right when the tree changes.

The caller checks the right, holds the write transaction and records the event.
"""

from collections.abc import Iterable

from django.utils import timezone

from apps.accounts.models import FormerPlace, Region

PLACE_FIELDS = ("full_name", "parent", "level")


def remember(regions: Iterable[Region]) -> None:
    """Note the regions' places before they change. Each must then get a new version."""
    now = timezone.now()
    FormerPlace.objects.bulk_create(
        FormerPlace(region=region, full_name=region.full_name, code=region.code, path=region.path, until=now)
        for region in regions
    )


def rename(region: Region) -> None:
    """Carry the region's new name into its full name and those below it."""
    _rewrite(region, region.parent)


def move(region: Region, parent: Region, level: int) -> None:
    remember([region])
    region.parent, region.level, region.awaits_city = parent, level, False
    region.version += 1
    _rewrite(region, parent)


def merge(region: Region, survivor: Region) -> None:
    """Its subregions must have been moved or merged already."""
    remember([region])
    region.merged_into, region.awaits_city = survivor, False
    region.version += 1
    region.save()
    Region.with_merged.filter(merged_into=region).update(merged_into=survivor)
    _bring_merged(survivor)


def _rewrite(region: Region, parent: Region | None) -> None:
    region.path = f"{parent.path if parent else '/'}{region.pk}/"
    region.full_name = f"{parent.full_name} / {region.name}" if parent else region.name
    region.save()
    _bring_merged(region)
    children = list(Region.objects.filter(parent=region))
    remember(children)
    for child in children:
        child.version += 1
        _rewrite(child, region)


def _bring_merged(survivor: Region) -> None:
    for merged in Region.with_merged.filter(merged_into=survivor):
        merged.path = f"{survivor.path}{merged.pk}/"
        merged.save(update_fields=["path"])
