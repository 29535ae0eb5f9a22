from typing import Any

from django import template

from apps.funding.models import Plan
from apps.funding.plans.flow import Subject, flow_of
from apps.funding.plans.overview import PlanOverview

register = template.Library()


@register.inclusion_tag("funding/plans/flow.html", takes_context=True)
def funding_flow(context: template.Context, subject: Subject) -> dict[str, Any]:
    return flow_of(subject, context["request"].user)


@register.simple_tag
def plan_overview(plan: Plan) -> PlanOverview:
    return PlanOverview(plan)
