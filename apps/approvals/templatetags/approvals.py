from typing import Any

from django import template

from apps.approvals.models import Approval
from apps.approvals.signable import OPEN, Signable, Status, signable_models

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


@register.inclusion_tag("approvals/parts/notices.html", takes_context=True)
def subject_notices(context: template.Context) -> dict[str, Any]:
    """For the top of every page whose address names a signable: why it was returned or rejected, and its cautions."""
    request = context.get("request")
    if (subject := _named_subject(request)) is None or subject.status not in (*OPEN, Status.REJECTED):
        return {}
    user, last = context["request"].user, Approval.objects.of(subject).first()
    # An override tells of what is being signed. A draft's own page says what it lacks.
    cautions = Signable.cautions([subject]) if subject.status in OPEN else ()
    if last is None or last.status not in (Approval.Status.RETURNED, Approval.Status.REJECTED):
        return {"cautions": cautions}
    visible = Approval.objects.visible_to(user).filter(pk=last.pk)
    return {
        "cautions": cautions,
        "approval": last,
        "is_linked": visible.exists(),
        "is_unread": visible.rejected_for(user).exists(),
    }


def _named_subject(request: Any) -> Signable | None:
    if (match := getattr(request, "resolver_match", None)) is None:
        return None
    for model in signable_models().values():
        if (pk := match.kwargs.get(f"{model._meta.model_name}_id")) and request.user.is_authenticated:
            rows: Any = model.with_relations()
            subject: Signable | None = rows.visible_to(request.user).filter(pk=pk).first()
            return subject
    return None
