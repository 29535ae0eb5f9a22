"""Setting a region's socio-economic constants."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.models import only, snapshot
from apps.core.roles import ADMINISTRATORS
from apps.core.writing import writes_to
from apps.measures.models import ConstantSet
from damrisk.appraisal.constants import RANGES

CREATED = action("constants.created", _("Socio-economic constants added"))
CHANGED = action("constants.changed", _("Socio-economic constants changed"))
DELETED = action("constants.deleted", _("Socio-economic constants deleted"))

EDITABLE = ("year", *RANGES, "source")


@writes_to("region")
def create_constants(*, actor: User, region: Region, values: Mapping[str, Any]) -> ConstantSet:
    actor.require(ADMINISTRATORS, region)
    row = ConstantSet(region=region, **only(values, EDITABLE))
    row.full_clean(validate_constraints=False)
    _require_free(row, row.year)
    row.save()
    log.record(actor=actor, action=CREATED, subject=row, after=snapshot(row, EDITABLE))
    return row


@writes_to("row")
def update_constants(*, actor: User, row: ConstantSet, version: int, values: Mapping[str, Any]) -> ConstantSet:
    actor.require(ADMINISTRATORS, row.region)
    row = row.current(version)
    _require_free(row, values.get("year", row.year))
    log.save_changes(actor, CHANGED, row, only(values, EDITABLE))
    return row


@writes_to("row")
def delete_constants(*, actor: User, row: ConstantSet, version: int) -> None:
    actor.require(ADMINISTRATORS, row.region)
    row = row.current(version)
    log.record(actor=actor, action=DELETED, subject=row, before=snapshot(row, EDITABLE))
    row.delete()


def _require_free(row: ConstantSet, year: int) -> None:
    if ConstantSet.objects.filter(region=row.region, year=year).exclude(pk=row.pk).exists():
        raise ValidationError({"year": _("This region already has constants for this year. Change those instead.")})
