"""Drafting a province's screening constants. `apps.approvals.services` submits, signs and discards them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Max
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import Region, User
from apps.approvals.hooks import Hooks, register
from apps.approvals.services.drafts import editable_draft, save_draft
from apps.approvals.signable import OPEN
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.roles import ADMINISTRATORS
from apps.core.text import translate
from apps.core.writing import writes_to
from apps.screening.models import ScreeningSet
from apps.screening.selectors import SetsInForce
from apps.screening.wording import work_name
from damrisk.screening import Constants

CREATED = action("screening_constants.created", _("Screening constants drafted"))
CHANGED = action("screening_constants.changed", _("Screening constants changed"))

register(Hooks(ScreeningSet, one_per=("region_id",)))


@writes_to("region")
def start_set(*, actor: User, region: Region) -> ScreeningSet:
    """A draft with the values that are in force."""
    actor.require(ADMINISTRATORS, region)
    if region.parent_id:
        raise ValidationError({"region": _("Only a province has constants of its own, so that its dams compare.")})
    editions, in_force = ScreeningSet.objects.filter(region=region), SetsInForce()
    if editions.filter(status__in=OPEN).exists():
        raise ConflictError(_("This province already has an open edition. Finish or discard that one first."))
    row = ScreeningSet.objects.create(
        region=region,
        number=(editions.aggregate(last=Max("number"))["last"] or 0) + 1,
        replaces=in_force.row(region.pk),
        data=in_force.constants(region.pk).to_dict(),
        author_ids=[actor.pk],
    )
    log.record(actor=actor, action=CREATED, subject=row, after=snapshot(row, ["data"]))
    return row


@writes_to("row")
def update_set(*, actor: User, row: ScreeningSet, version: int, values: Mapping[str, Any]) -> ScreeningSet:
    """Change `note`, some of the `values`, or the whole list of `works`."""
    row = editable_draft(actor, row, version)
    data = merged(row.data, only(values, ("note", "values", "works"))).to_dict()
    return save_draft(actor, row, CHANGED, {"data": data, "note": values.get("note", row.note)})


def merged(stored: Mapping[str, Any], changes: Mapping[str, Any]) -> Constants:
    """A fault is named after its constant, or after `works`."""
    try:
        values = {**stored["values"], **changes.get("values", {})}
        return Constants.from_dict({"values": values, "works": changes.get("works", stored["works"])})
    except damrisk.InputError as error:
        field = error.field if error.field in (*stored["values"], "values") else "works"
        names = {key: work_name(name) for key, name in error.message.params.items() if key in ("whole", "part")}
        message = replace(error.message, params={**error.message.params, **names})
        raise ValidationError({str(field): translate(message)}) from error
