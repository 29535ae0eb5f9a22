from apps.accounts.models import Membership, User
from apps.approvals import services as approvals
from apps.funding.services.programmes import create_programme
from tests.support.programme import sign
from tests.support.world import PASSWORD


def examples(county):
    """An approved programme that funds the dam of the county's measure."""
    actor, marker = county.user, county.marker
    scenario = county["scenario"]
    scenario.refresh_from_db()
    programme = create_programme(actor=actor, scenario=scenario, title=marker)
    approval = approvals.submit(actor=actor, subject=programme, version=programme.version, reason=marker)
    for role in ("reviewer", "approver"):
        signer = User.objects.create_user(f"{marker}-programmes-{role}", password=PASSWORD)
        Membership.objects.create(user=signer, role=role, region=county.region)
        sign(signer, approval)
    line = programme.lines.funded().get(dam=county["measure"].dam_id)
    return [programme.current(), line, line.project]
