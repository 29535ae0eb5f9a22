"""What a document says of its subject's standing: at the top, and in its signatures."""

from django.utils.translation import gettext as _

from apps.approvals.models import Approval, Decision
from apps.approvals.signable import Signable, Status
from apps.core.text import moment
from apps.reports.documents.writer import Writer


def was_submitted(subject: Signable) -> bool:
    """A draft may have been submitted and returned, but that was other content."""
    return subject.status not in (Status.DRAFT, Status.DISCARDED)


def write_standing(writer: Writer, subject: Signable) -> None:
    if subject.status == Status.SUPERSEDED:
        writer.warning(_("Superseded: a later version has taken the place of this one."))
    elif subject.status != Status.APPROVED:
        warning = _("Not approved (status: %(status)s). It is not fully signed; do not base a decision on it.")
        writer.warning(warning % {"status": Status(subject.status).label})


def write_signatures(writer: Writer, subject: Signable) -> None:
    writer.heading(_("Signatures"))
    approval = Approval.objects.of(subject).order_by("pk").last() if was_submitted(subject) else None
    if approval is None:
        writer.text(_("Nobody has signed this version."))
        return
    decisions = list(approval.decisions.all())
    signed = {decision.step_id: decision for decision in decisions if decision.verb == Decision.Verb.SIGN}
    rows = [_row(one.get_verb_display(), one) for one in decisions if one.verb == Decision.Verb.SUBMIT]
    rows += [
        _row(step, signed[step.pk]) if step.pk in signed else [step, _("Not signed"), None, None]
        for step in approval.steps.all()
    ]
    rows += [_row(one.get_verb_display(), one) for one in decisions if one.verb == Decision.Verb.REJECT]
    writer.table(_("Signatures"), [_("Step"), _("Signer or submitter"), _("Time"), _("Reason")], rows)
    if approval.size > 1 and approval.status == Approval.Status.APPROVED:
        batch = _("Signed in a batch of %(count)d, whose fingerprint is %(fingerprint)s.")
        writer.note(batch % {"count": approval.size, "fingerprint": approval.fingerprint})


def _row(step: object, decision: Decision) -> list[object]:
    return [step, decision.actor_name, moment(decision.at), "\n".join(filter(None, (decision.reason, decision.detail)))]
