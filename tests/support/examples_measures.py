from apps.accounts.models import Membership, User
from apps.approvals import services as approvals
from apps.assessments.services import create_assessment
from apps.dams.services import create_dam
from apps.measures.services import create_measure


def examples(county):
    """On a dam of its own, since the county's first dam has to keep its draft."""
    actor, marker = county.user, county.marker
    dam = create_dam(actor=actor, values={"region": county.region, "name": f"{marker}措施库"})
    mode = {"name": marker, "probability": 1e-3, "life_loss": 20, "economic_loss_yuan": 5e7, "social_env_index": 9}
    draft = create_assessment(actor=actor, dam=dam, content={"modes": [mode]})
    approval = approvals.submit(actor=actor, subject=draft, version=draft.version, reason=marker)
    for role in ("reviewer", "approver"):
        signer = User.objects.create_user(f"{marker}-measures-{role}")
        Membership.objects.create(user=signer, role=role, region=county.region)
        approval = approvals.sign(actor=signer, approval=approval, version=approval.version, reason=marker)
    values = {"name": marker, "description": marker, "kind": "reinforce", "capital_cost_fen": 10**8}
    return [create_measure(actor=actor, dam=dam, values=values | {"effects": [{"factor": 0.1}]})]
