from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.assessments.models import RiskPolicy
from apps.assessments.selectors.policies import THRESHOLDS, Policies
from apps.audit import log
from apps.audit.actions import action
from apps.core.models import only, snapshot
from apps.core.money import shown_in_wan
from apps.core.roles import ADMINISTRATORS
from apps.core.writing import writes_to

POLICY_SET = action("policies.set", _("Evidence and priorities set"))
FIELDS = ("lead", *THRESHOLDS.values())


@writes_to("region")
def create_policy(*, actor: User, region: Region, values: Mapping[str, Any]) -> RiskPolicy:
    actor.require(ADMINISTRATORS, region)
    if RiskPolicy.objects.filter(region=region).exists():
        raise ValidationError({"region": _("This region already has its own settings. Edit those.")})
    policy = RiskPolicy(region=region, **only(values, FIELDS))
    policy.clean_fields()
    _require_no_laxer(region, values)
    policy.save()
    log.record(actor=actor, action=POLICY_SET, subject=policy, after=snapshot(policy, FIELDS))
    return policy


@writes_to("policy")
def update_policy(*, actor: User, policy: RiskPolicy, version: int, values: Mapping[str, Any]) -> RiskPolicy:
    actor.require(ADMINISTRATORS, policy.region)
    policy = policy.current(version)
    before, after = policy.save_changes(only(values, FIELDS))
    _require_no_laxer(policy.region, after)
    if after:
        log.record(actor=actor, action=POLICY_SET, subject=policy, before=before, after=after)
    return policy


def _require_no_laxer(region: Region, values: Mapping[str, Any]) -> None:
    message = _("%(amount)s × 10,000 yuan applies in the region above. Give that amount or less, or leave this blank.")
    faults = {
        THRESHOLDS[grade]: message % {"amount": shown_in_wan(above)}
        for grade, above in Policies().in_force(region.lineage[:-1]).items()
        if (values.get(THRESHOLDS[grade]) or 0) > above
    }
    if faults:
        raise ValidationError(faults)
