from apps.dams.services import create_dam, update_dam
from apps.retirement.services.decisions import propose_decision
from apps.retirement.services.policies import create_policy


def examples(county):
    """A dam whose status has changed, a draft that would retire it, and a rule that is switched off."""
    actor, marker = county.user, county.marker
    dam = create_dam(
        actor=actor, values={"region": county.region, "name": f"{marker}旧库", "status": "under_construction"}
    )
    update_dam(actor=actor, dam=dam, version=dam.version, values={"status": "operating"}, reason=marker)
    texts = dict.fromkeys(("explanation", "lost_benefits", "replacement", "remaining_risk"), marker)
    return [
        propose_decision(actor=actor, dam=dam, new_status="retired", values={"grounds": ["function_lost"], **texts}),
        create_policy(actor=actor, region=county.region, requires_decision=False),
    ]
