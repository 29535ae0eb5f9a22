from typing import Any

from django import template

from apps.approvals.signable import OPEN
from apps.funding.models import Plan, Programme
from apps.funding.plans.flow import Subject, flow_of
from apps.funding.plans.money import Charge
from apps.funding.plans.overview import PlanOverview

register = template.Library()


@register.inclusion_tag("funding/plans/flow.html", takes_context=True)
def funding_flow(context: template.Context, subject: Subject) -> dict[str, Any]:
    return flow_of(subject, context["request"].user)


@register.simple_tag
def plan_overview(plan: Plan) -> PlanOverview:
    return PlanOverview(plan)


@register.inclusion_tag("funding/plans/charge.html")
def plan_charge(programme: Programme) -> dict[str, Any]:
    """What a programme that is still to be decided takes of the plan in force."""
    return {"charge": Charge.of(programme) if programme.status in OPEN else None}
