"""Requiring signed decisions in a region, and ceasing to."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.roles import ADMINISTRATORS
from apps.core.writing import writes_to
from apps.retirement.models import RetirementPolicy
from apps.retirement.selectors import Policies

POLICY_SET = action("retirement.policy_set", _("Rule for downgrading and retirement set"))


@writes_to("region")
def create_policy(*, actor: User, region: Region, requires_decision: bool = True) -> RetirementPolicy:
    actor.require(ADMINISTRATORS, region)
    if RetirementPolicy.objects.filter(region=region).exists():
        raise ValidationError({"region": _("This region already has its own settings. Edit those.")})
    _require_no_laxer(region, requires_decision)
    policy = RetirementPolicy.objects.create(region=region, requires_decision=requires_decision)
    log.record(actor=actor, action=POLICY_SET, subject=policy, after={"requires_decision": requires_decision})
    return policy


@writes_to("policy")
def update_policy(*, actor: User, policy: RetirementPolicy, version: int, requires_decision: bool) -> RetirementPolicy:
    actor.require(ADMINISTRATORS, policy.region)
    policy = policy.current(version)
    if log.save_changes(actor, POLICY_SET, policy, {"requires_decision": requires_decision}):
        _require_no_laxer(policy.region, requires_decision)
    return policy


def _require_no_laxer(region: Region, requires_decision: bool) -> None:
    if not requires_decision and region.parent and (ruler := Policies().required_by(region.parent)):
        message = _("%(region)s requires signed decisions, and a region below it cannot switch that off.")
        raise ValidationError({"requires_decision": message % {"region": ruler.name}})
