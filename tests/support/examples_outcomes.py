from datetime import timedelta

from django.utils import timezone

from apps.accounts.models import User
from apps.approvals import services as approvals
from apps.assessments.services import create_assessment
from apps.dams.services import create_dam
from apps.funding.services.applications import apply_for_funding
from apps.funding.services.retentions import propose_retention


def examples(county):
    """An application for the county's measure, and a draft that keeps the risk of a further, tolerable dam."""
    actor, marker, measure, today = county.user, county.marker, county["measure"], timezone.localdate()
    application = apply_for_funding(
        actor=actor, dam=measure.dam, year=today.year + 1, measure=measure, amount_fen=10**8, grounds=marker
    )
    dam = create_dam(actor=actor, values={"region": county.region, "name": f"{marker}保留库"})
    content = {"modes": [{"name": marker, "probability": 1e-4, "life_loss": 10}]}
    draft = create_assessment(actor=actor, dam=dam, content=content)
    approval = approvals.submit(actor=actor, subject=draft, version=draft.version, reason=marker)
    for role in ("reviewer", "approver"):
        signer = User.objects.get(username=f"{marker}-measures-{role}")
        approval = approvals.sign(actor=signer, approval=approval, version=approval.version, reason=marker)
    values = dict.fromkeys(("benefit", "control", "alarp"), marker) | {"review_on": today + timedelta(days=365)}
    return [application, propose_retention(actor=actor, dam=dam, values=values)]
