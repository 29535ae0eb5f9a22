"""Signed records against the audit log."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from apps.approvals import actions
from apps.approvals.models import Approval, Decision, Item, Step
from apps.approvals.services import combined_fingerprint
from apps.approvals.signable import SIGNED, Signable, Status, signable_models
from apps.audit.models import AuditEvent
from apps.audit.verification import record_check
from apps.core.stored_json import fingerprint


@record_check
def decisions_are_those_logged() -> Iterator[str]:
    events = AuditEvent.objects.filter(action__in=actions.DECIDED.values())
    logged = {event.hash: event for event in events}
    for decision in Decision.objects.select_related("approval"):
        event, approval = logged.pop(decision.audit_head, None), decision.approval
        stored = (
            actions.DECIDED.get(decision.verb),
            approval.pk,
            decision.actor_id,
            decision.actor_name,
            decision.reason,
            approval.fingerprint,
        )
        if event is None or stored != (
            event.action,
            event.object_id,
            event.actor_id,
            event.actor_name,
            event.reason,
            event.after["fingerprint"],
        ):
            yield _("Approval %(number)d: a decision or its fingerprint differs from the log.") % {
                "number": approval.pk
            }
    for event in logged.values():
        yield _("Event %(number)d records a decision that is missing.") % {"number": event.pk}


@record_check
def approvals_have_their_signatures() -> Iterator[str]:
    signed = Decision.objects.filter(verb=Decision.Verb.SIGN, step=OuterRef("pk"), actor=OuterRef("signed_by"))
    unsigned = Step.objects.filter(~Exists(signed), approval=OuterRef("pk"))
    steps = Step.objects.filter(approval=OuterRef("pk"))
    for pk in Approval.objects.filter(Exists(unsigned) | ~Exists(steps), status=Approval.Status.APPROVED).values_list(
        "pk", flat=True
    ):
        yield _("Approval %(number)d counts as approved, but lacks a signature.") % {"number": pk}


@record_check
def content_is_what_was_signed() -> Iterator[str]:
    for approval in Approval.objects.filter(status__in=(Approval.Status.APPROVED, Approval.Status.PENDING)).order_by(
        "pk"
    ):
        signed = dict(approval.items.values_list("subject_id", "fingerprint"))
        if not signed or combined_fingerprint(signed) != approval.fingerprint:
            yield _("Approval %(number)d: its list of subjects has been altered.") % {"number": approval.pk}
        for subject in approval.subjects().iterator(chunk_size=2000):
            if fingerprint(subject.signed_content()) != signed.pop(subject.pk):
                yield _("%(subject)s differs from what was signed in approval %(number)d.") % {
                    "subject": _named(type(subject), subject.pk),
                    "number": approval.pk,
                }
        if signed:
            yield _("Approval %(number)d: something that was signed is missing.") % {"number": approval.pk}


@record_check
def statuses_are_those_logged() -> Iterator[str]:
    """Also finds a row that was marked as approved without any approval."""
    for kind, model in signable_models().items():
        events = AuditEvent.objects.filter(action=actions.STATUS_CHANGED, object_type=kind).order_by("id")
        logged = {
            pk: after["status"] for pk, after in events.values_list("object_id", "after").iterator(chunk_size=5000)
        }
        approved = Item.objects.filter(
            approval__kind=kind, approval__status=Approval.Status.APPROVED, subject_id=OuterRef("pk")
        )
        rows = model._default_manager.exclude(model.needs_no_approval).annotate(is_signed=Exists(approved))
        for pk, status, is_signed in rows.values_list("pk", "status", "is_signed").iterator(chunk_size=5000):
            if status != logged.get(pk, Status.DRAFT) or is_signed != (status in SIGNED):
                yield _("The status of %(subject)s differs from the log.") % {"subject": _named(model, pk)}


def _named(model: type[Signable], pk: int) -> str:
    """By number alone, since the nightly result is shown to the auditors of every region."""
    return f"{model._meta.verbose_name} {pk}"
