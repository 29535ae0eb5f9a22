"""Short ways to move an assessment through its approval."""

from apps.approvals import services
from apps.approvals.services.chains import create_chain

KIND = "assessments.assessment"


def draft(world, dam=None, **options):
    return world.assessment(dam or world.dam(), life_loss=20, economic_loss_yuan=5e7, **options)


def submit(world, subject, actor=None):
    version = subject.current().version
    return services.submit(actor=actor or world.engineer, subject=subject, version=version, reason="请审")


def act(service, actor, approval, reason="同意"):
    return service(actor=actor, approval=approval, version=approval.current().version, reason=reason)


def sign(approval, *signers):
    for signer in signers:
        approval = act(services.sign, signer, approval)
    return approval


def set_chain(world, region, *roles):
    return create_chain(actor=world.admin, region=region, kind=KIND, steps=[{"role": role} for role in roles])


def roles_of(approval):
    return [step.role for step in approval.steps.all()]
