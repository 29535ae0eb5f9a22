"""Short ways to change a dam's status."""

from apps.approvals import services as approvals
from apps.retirement.services.decisions import propose_decision
from tests.approvals.steps import submit

CASE = {
    "grounds": ["dangerous"],
    "obstacle": "uneconomic",
    "explanation": "坝体渗漏严重",
    "lost_benefits": "灌溉 300 亩",
    "replacement": "改由渠道供水",
    "remaining_risk": "开挖坝体",
}


def patch(client, dam, **values):
    return client.patch(f"/api/v1/dams/{dam.pk}/", {"version": dam.current().version, **values}, format="json")


def propose(world, dam, status="retired", **values):
    case = {"retired": CASE, "downgraded": CASE | {"grounds": ["silted"]}}.get(status, {"explanation": "决定有误"})
    return propose_decision(actor=world.engineer, dam=dam, new_status=status, values=case | values)


def sign(approval, *signers, **options):
    for signer in signers:
        version = approval.current().version
        approvals.sign(
            actor=signer, approval=approval, version=version, reason="同意", **{"acknowledged": True} | options
        )


def decide(world, dam, status="retired"):
    decision = propose(world, dam, status)
    sign(submit(world, decision), world.reviewer, world.approver)
    return decision.current()
