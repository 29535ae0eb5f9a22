"""A programme on the four dams of `budget.py`. With 600 万元 the plan is `extreme` (300) and `cheap` (200)."""

from django.utils import timezone

from apps.approvals import services as approvals
from apps.funding.services.delivery import advance_project
from apps.funding.services.programmes import create_programme, fund_dam, leave_unfunded
from tests.support.budget import official_run, solved
from tests.support.world import PASSWORD


def drafted(world, budget_wan=600, **settings):
    return create_programme(actor=world.engineer, scenario=solved(world, official_run(world), budget_wan, **settings))


def submitted(world, programme):
    return approvals.submit(actor=world.engineer, subject=programme, version=programme.current().version, reason="报审")


def sign(signer, approval):
    return approvals.sign(
        actor=signer,
        approval=approval,
        version=approval.current().version,
        reason="同意",
        password=PASSWORD,
        acknowledged=True,
    )


def approved(world, programme):
    approval = submitted(world, programme)
    for signer in (world.reviewer, world.approver):
        sign(signer, approval)
    return programme.current()


def fund(world, programme, dam, **values):
    values = {"measure": dam.measures.live().first(), **values}
    return fund_dam(actor=world.engineer, programme=programme, version=programme.current().version, **values)


def drop(world, programme, dam, **values):
    version = programme.current().version
    return leave_unfunded(actor=world.engineer, programme=programme, version=version, dam=dam, **values)


def accepted(world, dam):
    """Take the dam's works through every stage today."""
    project = dam.projects.under_way().get()
    for stage in ("design", "works", "accepted"):
        project = advance_project(
            actor=world.engineer, project=project, version=project.version, stage=stage, on=timezone.localdate()
        )
    return project
