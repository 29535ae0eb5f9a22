from typing import Any

from django import template

from apps.approvals.models import Approval
from apps.approvals.signable import Signable

register = template.Library()


@register.inclusion_tag("approvals/parts/record.html", takes_context=True)
def approval_record(context: template.Context, subject: Signable) -> dict[str, Any]:
    """A card with every submission of the subject, newest first. Whoever sees the subject sees who signed it."""
    user = context["request"].user
    approvals = Approval.objects.of(subject)
    return {
        "approvals": approvals.prefetch_related("decisions__step"),
        "visible": set(approvals.visible_to(user).values_list("pk", flat=True)),
        "waiting": set(approvals.waiting_for(user).values_list("pk", flat=True)),
    }
