"""The tree of regions. A region can be renamed but never moves."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import ForeignObjectRel
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import write_transaction
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.roles import ADMINISTRATORS, EDITORS

CREATED = action("regions.created", _("Region added"))
CHANGED = action("regions.changed", _("Region changed"))
DELETED = action("regions.deleted", _("Region deleted"))


def may_add_region(user: User, parent: Region | None) -> bool:
    """Engineers may add regions below their own, as importing a ledger does."""
    return user.holds(EDITORS, parent) if parent else user.is_superuser


@write_transaction()
def create_region(*, actor: User, name: str, parent: Region | None = None, code: str = "") -> Region:
    if not may_add_region(actor, parent):
        raise PermissionDenied(_("You may add regions only below your own."))
    parent = parent and parent.current()  # its name may have changed since the caller read it
    if parent and parent.level == Region.Level.COUNTY:
        raise ValidationError({"parent": _("A county cannot be divided further.")})
    region = Region(name=name.strip(), code=code, parent=parent, level=parent.level + 1 if parent else 1)
    region.full_name = f"{parent.full_name} / {region.name}" if parent else region.name
    _validate(region)
    region.save()
    region.path = f"{parent.path if parent else '/'}{region.pk}/"
    region.save(update_fields=["path"])
    log.record(actor=actor, action=CREATED, subject=region, after=snapshot(region, ["name", "code", "parent"]))
    return region


@write_transaction()
def update_region(*, actor: User, region: Region, version: int, values: Mapping[str, Any]) -> Region:
    actor.require(ADMINISTRATORS, region)
    proposed = region.current(version)
    values = only(values, ("name", "code", "requires_totp"))
    values = {name: value.strip() if isinstance(value, str) else value for name, value in values.items()}
    for name, value in values.items():
        setattr(proposed, name, value)
    _validate(proposed)
    region = region.current()
    before, after = region.save_changes(values)
    if "name" in after:
        _rename_subtree(region)
    if after:
        log.record(actor=actor, action=CHANGED, subject=region, before=before, after=after)
    return region


@write_transaction()
def delete_region(*, actor: User, region: Region) -> None:
    actor.require(ADMINISTRATORS, region)
    region = region.current()
    if is_in_use(region):
        raise ConflictError(_("Only a region that has no subregions, dams, roles or records can be deleted."))
    # Filed under the parent, whose auditors would not see an event of a region that is gone.
    log.record(actor=actor, action=DELETED, subject=region.parent or region, before=snapshot(region, ["name", "code"]))
    region.delete()


def is_in_use(region: Region) -> bool:
    return any(
        relation.field.model._base_manager.filter(**{relation.field.name: region}).exists()
        for relation in Region._meta.get_fields(include_hidden=True)
        if isinstance(relation, ForeignObjectRel)
    )


def _rename_subtree(region: Region) -> None:
    subtree = [region, *Region.objects.under(region).exclude(pk=region.pk)]
    for row in subtree:
        names = row.names
        names[region.level - 1] = region.name
        row.full_name = " / ".join(names)
    Region.objects.bulk_update(subtree, ["full_name"], batch_size=500)


def _validate(region: Region) -> None:
    region.clean_fields(exclude=["path", "full_name"])
    others = Region.objects.exclude(pk=region.pk)
    if "/" in region.name:
        raise ValidationError({"name": _("A region's name cannot contain a slash.")})
    if others.filter(parent=region.parent, name=region.name).exists():
        raise ValidationError({"name": _("There is already a region of this name here.")})
    if region.code and others.filter(code=region.code).exists():
        raise ValidationError({"code": _("Another region has this code.")})
