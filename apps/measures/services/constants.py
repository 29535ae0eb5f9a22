"""Which socio-economic constants apply where and when, and the services that set them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import write_transaction
from apps.core.models import only, snapshot
from apps.core.roles import ADMINISTRATORS
from apps.measures.models import ConstantSet
from damrisk.appraisal import Constants
from damrisk.appraisal.constants import RANGES

CREATED = action("constants.created", _("Socio-economic constants added"))
CHANGED = action("constants.changed", _("Socio-economic constants changed"))
DELETED = action("constants.deleted", _("Socio-economic constants deleted"))

EDITABLE = ("year", *RANGES, "source")


class ConstantsInForce:
    """Every region's constants, read once."""

    def __init__(self) -> None:
        self._latest_first: dict[int, list[ConstantSet]] = defaultdict(list)
        for row in ConstantSet.objects.select_related("region").order_by("-year"):
            self._latest_first[row.region_id].append(row)
        self._found: dict[tuple[int, int], Constants] = {}

    def row_at(self, region: Region, year: int) -> ConstantSet | None:
        """The nearest region up the tree with a row for this year or an earlier one, and its latest such row."""
        rows = (row for pk in reversed(region.lineage) for row in self._latest_first.get(pk, ()))
        return next((row for row in rows if row.year <= year), None)

    def at(self, region: Region, year: int) -> Constants:
        """That row's constants with G grown to the year, or else the defaults."""
        if (key := (region.pk, year)) not in self._found:
            row = self.row_at(region, year)
            self._found[key] = row.constants.after(year - row.year) if row else Constants()
        return self._found[key]


@write_transaction()
def create_constants(*, actor: User, region: Region, values: Mapping[str, Any]) -> ConstantSet:
    actor.require(ADMINISTRATORS, region)
    row = ConstantSet(region=region, **only(values, EDITABLE))
    row.full_clean(validate_constraints=False)
    _require_free(row, row.year)
    row.save()
    log.record(actor=actor, action=CREATED, subject=row, after=snapshot(row, EDITABLE))
    return row


@write_transaction()
def update_constants(*, actor: User, row: ConstantSet, version: int, values: Mapping[str, Any]) -> ConstantSet:
    actor.require(ADMINISTRATORS, row.region)
    row = row.current(version)
    _require_free(row, values.get("year", row.year))
    before, after = row.save_changes(only(values, EDITABLE))
    if after:
        log.record(actor=actor, action=CHANGED, subject=row, before=before, after=after)
    return row


@write_transaction()
def delete_constants(*, actor: User, row: ConstantSet, version: int) -> None:
    actor.require(ADMINISTRATORS, row.region)
    row = row.current(version)
    log.record(actor=actor, action=DELETED, subject=row, before=snapshot(row, EDITABLE))
    row.delete()


def _require_free(row: ConstantSet, year: int) -> None:
    if ConstantSet.objects.filter(region=row.region, year=year).exclude(pk=row.pk).exists():
        raise ValidationError({"year": _("This region already has constants for this year. Change those instead.")})
