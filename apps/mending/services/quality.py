"""Deciding on doubtful values. Each service takes the keys of doubts that its caller has seen."""

from collections.abc import Collection
from typing import Any

from django.core.exceptions import ValidationError
from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.doubts import confirmed
from apps.core.errors import ConflictError
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.dams.services.register import update_dams
from apps.mending.models import CheckedValue
from apps.mending.quality.doubts import Doubt, Kind, dam_of, find_doubts

CONFIRMED = action("quality.value_confirmed", _("Doubtful value confirmed"))
REOPENED = action("quality.value_reopened", _("Confirmation of a value withdrawn"))
MOST_AT_ONCE = 10_000


def _dams_named(keys: Collection[str], **_arguments: Any) -> Any:
    return Dam.objects.filter(pk__in={dam_of(key) for key in list(keys)[:MOST_AT_ONCE]} - {None})


@writes_to(_dams_named)
def confirm_values(*, actor: User, keys: Collection[str], reason: str = "") -> int:
    """Return how many were not confirmed already."""
    chosen, checked = _chosen(actor, keys), _checked(keys)
    new = [(dam, doubt) for dam, doubt in chosen if doubt.key not in checked]
    CheckedValue.objects.bulk_create(CheckedValue(dam=dam, key=doubt.key, checked_by=actor) for dam, doubt in new)
    entries = [log.Entry(CONFIRMED, dam, after=doubt.values, reason=reason) for dam, doubt in new]
    log.record_many(actor=actor, entries=entries)
    return len(new)


@writes_to(_dams_named)
def reopen_values(*, actor: User, keys: Collection[str], reason: str = "") -> int:
    """Withdraw confirmations, and return how many there were."""
    chosen, checked = _chosen(actor, keys), _checked(keys)
    CheckedValue.objects.filter(key__in=checked).delete()
    entries = [
        log.Entry(REOPENED, dam, after=doubt.values, reason=reason) for dam, doubt in chosen if doubt.key in checked
    ]
    log.record_many(actor=actor, entries=entries)
    return len(entries)


@writes_to(_dams_named)
def clear_codes(*, actor: User, keys: Collection[str], reason: str = "") -> int:
    """Erase codes that are list numbers. Each dam's log keeps its old code."""
    chosen = _chosen(actor, keys)
    if any(doubt.kind != Kind.LIST_NUMBER for _dam, doubt in chosen):
        raise ValidationError(_("Only codes that look like list numbers can be cleared here."))
    if _checked(keys):
        raise ConflictError(_("Somebody has confirmed one of these codes. Nothing was saved. Open the list again."))
    update_dams(actor=actor, changes=[(dam, {"code": ""}) for dam, _doubt in chosen], reason=reason)
    return len(chosen)


@receiver(confirmed, sender=Dam)
@writes_to("row")
def _confirm_ticked(user: User, row: Dam, fields: Collection[str], **_more: Any) -> None:
    """Whoever has answered the question in the dam's form is not asked again."""
    doubts = find_doubts(Dam.objects.filter(pk=row.pk, version=row.version).standing())
    if keys := [doubt.key for doubt in doubts if doubt.kind == Kind.FIGURE and doubt.field in fields]:
        confirm_values(actor=user, keys=keys)


def _checked(keys: Collection[str]) -> set[str]:
    return set(CheckedValue.objects.filter(key__in=keys).values_list("key", flat=True))


def _chosen(actor: User, keys: Collection[str]) -> list[tuple[Dam, Doubt]]:
    actor.require(EDITORS)
    if not 0 < len(keys) <= MOST_AT_ONCE:
        raise ValidationError(_("Choose from 1 to %(most)d values.") % {"most": MOST_AT_ONCE})
    wanted = set(keys)
    rows = Dam.objects.visible_to(actor).standing().filter(pk__in={dam_of(key) for key in wanted} - {None})
    doubts = [doubt for doubt in find_doubts(rows) if doubt.key in wanted]
    if len(doubts) < len(wanted):
        raise ConflictError(_("One of these values is no longer listed. Nothing was saved. Open the list again."))
    dams = {dam.pk: dam for dam in rows.select_related("region")}
    for dam in dams.values():
        actor.require(EDITORS, dam.region)
    return [(dams[doubt.dam], doubt) for doubt in doubts]
