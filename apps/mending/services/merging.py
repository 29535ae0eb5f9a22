"""Merging two records of one reservoir, and undoing that."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals import services as approvals
from apps.assessments.models import Assessment
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.models import snapshot
from apps.core.reasons import required_reason
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.dams.services import CHANGED, contradicts_appraisal, update_dams
from apps.dams.services.register import require_allowed
from apps.dams.services.statuses import BY_MERGE, StatusRules
from apps.funding.models import Project
from apps.funding.services.applications import withdraw_application
from apps.mending.merging.plan import plans_for, seen_of
from apps.mending.merging.undoing import MERGED, regions_before, undoing_of
from apps.mending.merging.values import CLASS, differences, merged_values

TOOK_IN = action("dams.took_in", _("Another record merged into this dam"))
UNMERGED = action("dams.merge_undone", _("Merge undone"))
MOVED = action("dams.row_moved", _("Moved to another record of the dam"))


@writes_to("survivor", "other")
def merge_dams(
    *,
    actor: User,
    survivor: Dam,
    other: Dam,
    version: int,
    other_version: int,
    reason: str,
    take: Mapping[str, int] | None = None,
    seen: str = "",
) -> Dam:
    """Merge `other` into `survivor`, and return the survivor.

    `take` gives, by the key of a `Difference`, the id of the record whose value is wanted. The rest take the default.
    `seen` is the `seen_of` the plans that the user was shown, if they were shown any.
    """
    for dam in (survivor, other):
        actor.require(EDITORS, dam.current().region)
    survivor, other, reason = survivor.current(version), other.current(other_version), required_reason(reason)
    plans = plans_for(survivor, other)
    plan = next(each for each in plans if each.survivor == survivor)
    if plan.refusals:
        raise ConflictError(" ".join(plan.refusals))
    if seen not in ("", seen_of(plans)):
        raise ConflictError(_("The records have changed since you opened this. Nothing was merged: read it again."))
    values = merged_values(survivor, other, differences(plans[0].survivor, plans[0].other), take or {})

    for draft in plan.discarded:
        approvals.discard(actor=actor, subject=draft, version=draft.version, reason=reason)
    for row in plan.withdrawn:
        withdraw_application(actor=actor, application=row, version=row.version, reason=reason)
    followers = list(Dam.with_removed.filter(merged_into=other))
    accepted = Project.objects.filter(dam__in=[other, *followers], stage=Project.Stage.ACCEPTED)
    undo = {
        **snapshot(other, ("region", "code")),
        "followers": [dam.pk for dam in followers],
        "moved": [[row._meta.label_lower, row.pk, _move(actor, row, survivor, reason)] for row in plan.moved],
        "closed": len(plan.discarded) + len(plan.withdrawn),
        "accepted": list(accepted.values_list("pk", flat=True)),
    }
    # The merged record lies where the survivor does, so that the same people read the rows of both.
    own = {
        "removal": Dam.Removal.MERGED.value,
        "merged_into": survivor,
        "region": values.get("region", survivor.region),
    }
    if survivor.code and values.get("code", survivor.code) != survivor.code:
        own["code"] = survivor.code  # or the code that is given up would lead nowhere
    before, after = _save(other, own)
    old = snapshot(survivor, values)
    require_allowed(StatusRules(), actor, survivor, values)  # a merge is no way round a signed decision
    update_dams(actor=actor, changes=[(survivor, values)], reason=reason, authority=BY_MERGE)
    new = snapshot(survivor, values)
    changed = {name for name in values if old[name] != new[name]}
    changed |= {*CLASS} if changed.intersection(CLASS) else set()
    undo |= {"before": {name: old[name] for name in changed}, "after": {name: new[name] for name in changed}}
    log.record(actor=actor, action=MERGED, subject=other, before=before, after=after | {"undo": undo}, reason=reason)
    _attach(actor, [*followers, *Dam.with_removed.filter(merged_into=survivor)], survivor, reason)
    _note(actor, TOOK_IN, survivor, other, reason)
    return survivor


@writes_to("dam", lambda dam, **_arguments: regions_before(dam))
def undo_merge(*, actor: User, dam: Dam, version: int, reason: str) -> Dam:
    """Put a merged record back into the register. `version` is its survivor's."""
    other = Dam.with_removed.get(pk=dam.pk)
    actor.require(EDITORS, other.region)
    plan = undoing_of(other)
    for region in (plan.survivor.region, plan.region):
        actor.require(EDITORS, region)
    survivor, reason = plan.survivor.current(version), required_reason(reason)
    if plan.refusals:
        raise ConflictError(" ".join(plan.refusals))
    for row, before in plan.returned:
        _move(actor, row, other, reason, before)
    update_dams(actor=actor, changes=[(survivor, plan.values)], reason=reason, authority=BY_MERGE)
    other.refresh_from_db()  # it has followed the survivor, if that moved back
    own: dict[str, Any] = {"removal": "", "merged_into": None, "region": plan.region, "code": plan.code}
    own |= plan.finding._asdict() if plan.finding else {}
    if (newest := other.appraisals.first()) and contradicts_appraisal(other, own, newest):  # corrected meanwhile
        own |= snapshot(newest, CLASS)
    before, after = _save(other, own)
    log.record(actor=actor, action=UNMERGED, subject=other, before=before, after=after, reason=reason)
    _attach(actor, list(Dam.with_removed.filter(pk__in=plan.followers)), other, reason)
    _attach(actor, list(Dam.with_removed.filter(merged_into=survivor)), survivor, reason)
    _note(actor, UNMERGED, survivor, other, reason)
    return other


def _save(row: Any, values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """As `save_changes`, but without validating the other fields, in which an older release may have left anything."""
    old = snapshot(row, values)
    for name, value in values.items():
        setattr(row, name, value)
    after = {name: value for name, value in snapshot(row, values).items() if value != old[name]}
    if after:
        derived = ["province"] if isinstance(row, Dam) else []
        if derived:
            row.derive()
        row.version += 1
        row.save(update_fields=[*after, *derived, "version"])
    return {name: old[name] for name in after}, after


def _move(actor: User, row: Any, dam: Dam, reason: str, own: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Give an unsigned row to another record. Returns what it had before, apart from its dam."""
    if own is None and isinstance(row, Assessment):
        own = {"number": (dam.assessments.aggregate(last=Max("number"))["last"] or 0) + 1}
    kept = snapshot(row, own or {})
    before, after = _save(row, {"dam": dam, **(own or {})})
    log.record(actor=actor, action=MOVED, subject=row, before=before, after=after, reason=reason)
    return kept


def _attach(actor: User, records: list[Dam], survivor: Dam, reason: str) -> None:
    for record in records:
        before, after = _save(record, {"merged_into": survivor, "region": survivor.region})
        if after:
            log.record(actor=actor, action=CHANGED, subject=record, before=before, after=after, reason=reason)


def _note(actor: User, code: str, survivor: Dam, other: Dam, reason: str) -> None:
    """The survivor gets a new version even if no value changed, since what it stands for has."""
    survivor.version += 1
    survivor.save(update_fields=["version"])
    after = {"merged_record": f"{other.name} {other.code} (#{other.pk})".strip()}
    log.record(actor=actor, action=code, subject=survivor, after=after, reason=reason)
