"""Moving and merging regions. A merged region's row stays, so that nothing signed or frozen has to change."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import F
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Membership, Region, User
from apps.accounts.services import roles, tree
from apps.accounts.services.regions import MOVED
from apps.approvals.models import Approval
from apps.approvals.services import MAX_REASON
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.models import snapshot
from apps.core.reasons import required_reason
from apps.core.roles import ADMINISTRATORS
from apps.core.writing import write_transaction
from apps.dams.models import Dam
from apps.dams.services.register import CHANGED as DAM_CHANGED
from apps.mending.reorganisation.plan import Change, Plan, plan_merge, plan_move
from apps.mending.reorganisation.preview import Preview, preview
from apps.mending.reorganisation.references import rule_models

MERGED = action("regions.merged", _("Region merged into another"))
LEFT = action("regions.left", _("Region lost a part"))
RULE_ENDED = action("regions.rule_ended", _("Rule ended with its region"))


def preview_move(*, actor: User, region: Region, target: Region, level: int | None = None) -> Preview:
    return preview(plan_move(*_administered(actor, region, target), level), actor)


def preview_merge(*, actor: User, region: Region, target: Region, keeps_roles: bool = True) -> Preview:
    return preview(plan_merge(*_administered(actor, region, target), keeps_roles=keeps_roles), actor)


# Both lock everything. Rankings, roles and schedules are begun without their region's lock, and must not straddle this.
@write_transaction()
def move_region(
    *, actor: User, region: Region, target: Region, level: int | None = None, fingerprint: str, reason: str
) -> Region:
    """Put the region under `target`. `fingerprint` is that of the preview which the actor has seen."""
    _carry_out(actor, plan_move(*_administered(actor, region, target), level), fingerprint, reason)
    return region.current()


@write_transaction()
def merge_region(
    *, actor: User, region: Region, target: Region, keeps_roles: bool = True, fingerprint: str, reason: str
) -> Region:
    """Merge the region into `target`, which is returned. `fingerprint` is as for a move."""
    _carry_out(actor, plan_merge(*_administered(actor, region, target), keeps_roles=keeps_roles), fingerprint, reason)
    return target.current()


def _administered(actor: User, region: Region, target: Region) -> tuple[Region, Region]:
    """Both as they are now, if the actor administers them and every region that would lose or gain."""
    region, target = region.current(), target.current()
    actor.forget_grants()
    concerned = {region.pk, target.pk} | (set(region.lineage) ^ set(target.lineage))
    for place in Region.objects.filter(pk__in=concerned).order_by("level"):
        if not actor.holds(ADMINISTRATORS, place):
            message = _("This changes %(region)s, so it needs an administrator of that region too.")
            raise PermissionDenied(message % {"region": place})
    return region, target


def _carry_out(actor: User, plan: Plan, fingerprint: str, reason: str) -> None:
    reason = required_reason(reason, MAX_REASON)
    shown = preview(plan, actor)
    if shown.obstacles:
        raise ConflictError(" ".join(shown.obstacles))
    if shown.fingerprint != fingerprint:
        raise ConflictError(_("What this would do has changed since you saw it. Read it again, then confirm."))

    access = [
        " ".join([f"{one.user} [{one.role}]", *map("+{}".format, one.gains), *map("−{}".format, one.loses)])
        for one in shown.access
    ]
    # The other events follow the region, and the auditors whom it leaves would see none of them.
    left = {"before": {"part": plan.region.full_name}, "after": {"part": plan.changes[0].after.full_name}}
    entries = [log.Entry(LEFT, plan.losing[-1], **left, reason=reason)] if plan.losing else []
    if plan.changes_province:
        _change_province(plan)
    for change, told in zip(plan.changes, shown.regions, strict=True):
        facts = {"dams": told.dams} | ({"access": access} if change.region == plan.region else {})
        if change.is_merge:
            entries += _merge(actor, plan, change, facts, reason)
        elif change.region == plan.region or not change.is_carried:
            entries.append(_move(change, facts, reason))
    log.record_many(actor=actor, entries=entries)
    actor.forget_grants()


def _change_province(plan: Plan) -> None:
    Dam.with_removed.under(plan.region).update(province=plan.target.lineage[0], version=F("version") + 1)


def _move(change: Change, facts: dict[str, Any], reason: str) -> log.Entry:
    region = change.region.current()
    assert change.after.parent
    before = snapshot(change.region, tree.PLACE_FIELDS)
    tree.move(region, change.after.parent.current(), change.after.level)
    return log.Entry(MOVED, region, before, snapshot(region, before) | facts, reason)


def _merge(actor: User, plan: Plan, change: Change, facts: dict[str, Any], reason: str) -> list[log.Entry]:
    region, survivor = change.region.current(), change.after.current()
    tree.merge(region, survivor)
    entries = [log.Entry(MERGED, region, after={"merged_into": survivor.pk} | facts, reason=reason)]

    dams = list(Dam.with_removed.filter(region=region).only("code", "name", "region"))
    Dam.with_removed.filter(region=region).update(region=survivor, version=F("version") + 1)
    for dam in dams:
        dam.region = survivor
        entries.append(log.Entry(DAM_CHANGED, dam, {"region": region.pk}, {"region": survivor.pk}, reason))

    # An approval must hold its subjects, and these dams now lie in the survivor.
    Approval.objects.filter(region=region, status=Approval.Status.PENDING).update(region=survivor)
    _hand_over_roles(actor, region, survivor if plan.keeps_roles else None, reason)
    _end_rules(actor, region, reason)
    return entries


def _hand_over_roles(actor: User, region: Region, survivor: Region | None, reason: str) -> None:
    for held in Membership.objects.filter(region=region).select_related("user", "region"):
        if survivor and not held.user.memberships.filter(role=held.role, region__in=survivor.lineage).exists():
            roles.add_membership(actor=actor, user=held.user, role=held.role, region=survivor)
        before = snapshot(held, ("role", "region"))
        log.record(actor=actor, action=roles.REVOKED, subject=held, before=before, reason=reason)
        held.delete()


def _end_rules(actor: User, region: Region, reason: str) -> None:
    for model in rule_models():
        fields = [field.name for field in model._meta.concrete_fields if field.name not in ("id", "version")]
        for row in model._base_manager.filter(region=region):
            log.record(actor=actor, action=RULE_ENDED, subject=row, before=snapshot(row, fields), reason=reason)
            row.delete()
