"""The tree of regions. Moving and merging are in `apps.mending`, which sees all that they affect."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import ForeignObjectRel
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import FormerPlace, Region, User
from apps.accounts.services import tree
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.locks import SHARED, Below, Named, needed
from apps.core.models import only, snapshot
from apps.core.roles import ADMINISTRATORS, EDITORS
from apps.core.writing import current_turn, take, writes_to

CREATED = action("regions.created", _("Region added"))
CHANGED = action("regions.changed", _("Region changed"))
MOVED = action("regions.moved", _("Region moved"))
DELETED = action("regions.deleted", _("Region deleted"))


def may_add_region(user: User, parent: Region | None) -> bool:
    """Engineers may add regions below their own, as importing a ledger does."""
    return user.holds(EDITORS, parent) if parent else user.is_superuser


def locks_to_add_below(parent: Region | None) -> list[Any]:
    """A province gets its new regions in turn, so that no county is added in two places. Other writers go on."""
    return [Below(parent), Named(f"regions of {parent.lineage[0]}")] if parent else [SHARED, Named("provinces")]


@writes_to(lambda parent, **_arguments: locks_to_add_below(parent))
def create_region(
    *,
    actor: User,
    name: str,
    parent: Region | None = None,
    code: str = "",
    level: int | None = None,
    awaits_city: bool = False,
) -> Region:
    """`level` is by default the one below the parent's. A county may also lie directly under a province."""
    if not may_add_region(actor, parent):
        raise PermissionDenied(_("You may add regions only below your own."))
    parent = parent and parent.current()  # its name may have changed since the caller read it
    if parent and parent.level == Region.Level.COUNTY:
        raise ValidationError({"parent": _("A county cannot be divided further.")})
    level = level or (parent.level + 1 if parent else Region.Level.PROVINCE)
    if level <= parent.level if parent else level != Region.Level.PROVINCE:
        raise ValidationError({"level": _("A city is part of a province, and a county of a city or a province.")})
    region = Region(name=name.strip(), code=code, parent=parent, level=level, awaits_city=awaits_city)
    region.full_name = f"{parent.full_name} / {region.name}" if parent else region.name
    _validate(region)
    region.save()
    region.path = f"{parent.path if parent else '/'}{region.pk}/"
    region.save(update_fields=["path"])
    if turn := current_turn.get():  # the caller may go on to fill it, and nobody else can see it yet
        take(turn, needed([region], turn.held))
    log.record(actor=actor, action=CREATED, subject=region, after=snapshot(region, ["name", "code", "parent"]))
    return region


@writes_to("region")  # a constraint keeps its name and code apart from those of other regions
def update_region(*, actor: User, region: Region, version: int, values: Mapping[str, Any]) -> Region:
    actor.require(ADMINISTRATORS, region)
    proposed = region.current(version)
    values = only(values, ("name", "code", "requires_totp"))
    values = {name: value.strip() if isinstance(value, str) else value for name, value in values.items()}
    for name, value in values.items():
        setattr(proposed, name, value)
    _validate(proposed)
    region = region.current()
    if proposed.name != region.name or (region.code and proposed.code != region.code):
        tree.remember([region])
    before, after = region.save_changes(values)
    if "name" in after:
        tree.rename(region)
    if after:
        log.record(actor=actor, action=CHANGED, subject=region, before=before, after=after)
    return region


@writes_to("region.parent", "parent")
def settle_region(*, actor: User, region: Region, parent: Region, level: int, reason: str) -> Region:
    """Put a region whose place no ledger had given where a ledger now shows it to be.

    An editor may, as they could move its dams there one by one.
    """
    region, parent = region.current(), parent.current()
    actor.require(EDITORS, region)
    actor.require(EDITORS, parent)
    if not region.is_unsettled or parent.lineage[0] != region.parent_id:
        raise ConflictError(_("Only an administrator can move this region."))
    before = snapshot(region, tree.PLACE_FIELDS)
    tree.move(region, parent, level)
    actor.forget_grants()
    log.record(actor=actor, action=MOVED, subject=region, before=before, after=snapshot(region, before), reason=reason)
    return region


@writes_to("region")
def delete_region(*, actor: User, region: Region) -> None:
    actor.require(ADMINISTRATORS, region)
    region = region.current()
    list(Region.objects.filter(pk=region.pk).select_for_update())  # a role or a job can be added without its lock
    if is_in_use(region):
        raise ConflictError(_("Only a region that has no subregions, dams, roles or records can be deleted."))
    # Filed under the parent, whose auditors would not see an event of a region that is gone.
    log.record(actor=actor, action=DELETED, subject=region.parent or region, before=snapshot(region, ["name", "code"]))
    region.delete()


def is_in_use(region: Region) -> bool:
    return any(
        relation.field.model._base_manager.filter(**{relation.field.name: region}).exists()
        for relation in Region._meta.get_fields(include_hidden=True)
        if isinstance(relation, ForeignObjectRel) and relation.field.model is not FormerPlace
    )


def _validate(region: Region) -> None:
    region.clean_fields(exclude=["path", "full_name"])
    others = Region.objects.exclude(pk=region.pk)
    if "/" in region.name:
        raise ValidationError({"name": _("A region's name cannot contain a slash.")})
    if others.filter(parent=region.parent, name=region.name).exists():
        raise ValidationError({"name": _("There is already a region of this name here.")})
    if region.code and others.filter(code=region.code).exists():
        raise ValidationError({"code": _("Another region has this code.")})
