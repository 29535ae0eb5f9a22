from apps.approvals.services import submit
from apps.approvals.services.chains import create_chain
from apps.assessments.services import create_assessment
from apps.dams.services import create_dam


def examples(county):
    """On a dam of its own, so that the county's first assessment stays a draft."""
    actor, marker = county.user, county.marker
    steps = [{"role": "reviewer", "name": marker}, {"role": "approver"}]
    chain = create_chain(actor=actor, region=county.region, kind="assessments.assessment", steps=steps)
    dam = create_dam(actor=actor, values={"name": f"{marker}送审", "region": county.region})
    mode = {"name": marker, "probability": 1e-3, "life_loss": 20, "economic_loss_yuan": 5e7}
    draft = create_assessment(actor=actor, dam=dam, content={"modes": [mode]})
    return [chain, submit(actor=actor, subject=draft, version=draft.version, reason=marker)]
