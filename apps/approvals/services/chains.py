"""Changing the steps that a subject must pass."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.approvals import actions
from apps.approvals.models import SIGNER_ROLES, Chain
from apps.approvals.signable import signable_models
from apps.audit import log
from apps.core.roles import ADMINISTRATORS, Role
from apps.core.writing import writes_to

MAX_STEPS = 6


@writes_to("region")
def create_chain(*, actor: User, region: Region, kind: str, steps: Sequence[Mapping[str, Any]]) -> Chain:
    actor.require(ADMINISTRATORS, region)
    if kind not in signable_models():
        raise ValidationError({"kind": _("Choose one of: %(choices)s.") % {"choices": ", ".join(signable_models())}})
    if Chain.objects.filter(region=region, kind=kind).exists():
        raise ValidationError({"kind": _("This region already has a chain for this kind. Edit that one.")})
    chain = Chain.objects.create(region=region, kind=kind, steps=_cleaned(steps, region))
    log.record(actor=actor, action=actions.CHAIN_SET, subject=chain, after={"steps": chain.steps})
    return chain


@writes_to("chain")
def update_chain(*, actor: User, chain: Chain, version: int, steps: Sequence[Mapping[str, Any]]) -> Chain:
    """Approvals under way keep the steps with which they were submitted."""
    actor.require(ADMINISTRATORS, chain.region)
    chain = chain.current(version)
    log.save_changes(actor, actions.CHAIN_SET, chain, {"steps": _cleaned(steps, chain.region)})
    return chain


@writes_to("chain")
def remove_chain(*, actor: User, chain: Chain) -> None:
    actor.require(ADMINISTRATORS, chain.region)
    chain = chain.current()
    log.record(actor=actor, action=actions.CHAIN_REMOVED, subject=chain, before={"steps": chain.steps})
    chain.delete()


def _cleaned(steps: Sequence[Mapping[str, Any]], region: Region) -> list[dict[str, Any]]:
    if not 1 <= len(steps) <= MAX_STEPS:
        raise ValidationError({"steps": _("A chain has from 1 to %(most)d steps.") % {"most": MAX_STEPS}})
    if any(step.get("role") not in SIGNER_ROLES for step in steps) or steps[-1]["role"] != Role.APPROVER:
        raise ValidationError({"steps": _("Each step is a reviewer's or an approver's, and the last an approver's.")})
    if not any(step["role"] == Role.APPROVER and step.get("above_fen") is None for step in steps):
        raise ValidationError({"steps": _("At least one approver's step must hold for any amount.")})
    named = [step for step in steps if step.get("username")]
    for step in named:
        if not User.objects.holding((Role(step["role"]),), region).filter(username=step["username"]).exists():
            raise ValidationError(
                {"steps": _("“%(name)s” does not hold this step's role here.") % {"name": step["username"]}}
            )
    if len({step["username"] for step in named}) < len(named):
        raise ValidationError({"steps": _("Nobody can sign two steps.")})
    return [
        {"role": str(step["role"]), "name": step.get("name", "").strip()[:100]}
        | {key: step[key] for key in ("username", "above_fen") if step.get(key) not in (None, "")}
        for step in steps
    ]
