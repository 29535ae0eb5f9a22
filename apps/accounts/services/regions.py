from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import write_transaction
from apps.core.models import snapshot
from apps.core.roles import EDITORS

CREATED = action("regions.created", _("Region added"))


def may_add_region(user: User, parent: Region | None) -> bool:
    """Engineers may add regions below their own, as importing a ledger does."""
    return user.holds(EDITORS, parent) if parent else user.is_superuser


@write_transaction()
def create_region(*, actor: User, name: str, parent: Region | None = None, code: str = "") -> Region:
    if not may_add_region(actor, parent):
        raise PermissionDenied(_("You may add regions only below your own."))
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


def _validate(region: Region) -> None:
    region.clean_fields(exclude=["path", "full_name"])
    others = Region.objects.exclude(pk=region.pk)
    if "/" in region.name:
        raise ValidationError({"name": _("A region's name cannot contain a slash.")})
    if others.filter(parent=region.parent, name=region.name).exists():
        raise ValidationError({"name": _("There is already a region of this name here.")})
    if region.code and others.filter(code=region.code).exists():
        raise ValidationError({"code": _("Another region has this code.")})
