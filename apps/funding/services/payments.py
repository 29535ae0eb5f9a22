"""Money that arrives for a project and is paid out of it. A row never changes: a wrong one gets its negative."""

from datetime import date
from uuid import uuid4

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import write_transaction
from apps.core.errors import ConflictError
from apps.core.models import snapshot
from apps.core.money import MAX_FEN, shown_in_wan
from apps.core.roles import EDITORS
from apps.funding.cost_shares import Source
from apps.funding.models import Payment, Project
from apps.funding.services.projects import require_live, require_possible, require_reason

RECORDED = action("payments.recorded", _("Payment recorded"))
REVERSED = action("payments.reversed", _("Payment reversed"))


@write_transaction()
def record_payment(
    *,
    actor: User,
    project: Project,
    source: str,
    amount_fen: int,
    made_on: date,
    key: str,
    kind: str = "payment",
    reference: str = "",
) -> Payment:
    """A request that repeats its key and values gets the first payment back, and records nothing."""
    project = project.current()
    actor.require(EDITORS, project.dam.region)
    if type(amount_fen) is not int or not 0 < amount_fen <= MAX_FEN:
        raise ValidationError({"amount_fen": _("The amount must be a whole number of fen, above 0.")})
    values = {"kind": kind, "source": source, "amount_fen": amount_fen, "made_on": made_on, "reference": reference}
    payment = Payment(project=project, key=key, recorded_by=actor, **values)
    payment.clean_fields()
    if first := project.payments.filter(key=payment.key).first():
        if snapshot(first, values) != snapshot(payment, values):
            raise ConflictError(_("Another payment has been recorded with this key. This one has not been recorded."))
        return first
    require_live(project)
    require_possible(project, payment.made_on, "made_on")
    _require_room(project, payment)
    return _append(actor, payment, RECORDED)


@write_transaction()
def reverse_payment(*, actor: User, payment: Payment, reason: str) -> Payment:
    payment = Payment.objects.get(pk=payment.pk)
    actor.require(EDITORS, payment.project.dam.region)
    if payment.reverses_id:
        raise ConflictError(_("A reversal cannot be reversed. Record the payment again."))
    if Payment.objects.filter(reverses=payment).exists():
        raise ConflictError(_("This payment has already been reversed."))
    reversal = Payment(
        project=payment.project,
        kind=payment.kind,
        source=payment.source,
        amount_fen=-payment.amount_fen,
        made_on=timezone.localdate(),
        reference=require_reason(reason),
        key=uuid4().hex,
        reverses=payment,
        recorded_by=actor,
    )
    return _append(actor, reversal, REVERSED, reversal.reference)


def _require_room(project: Project, payment: Payment) -> None:
    approved = getattr(project.line, f"{payment.source}_fen")
    left = approved - project.net(payment.kind)[payment.source]
    if payment.amount_fen > left:
        message = _("%(source)s share: %(approved)s × 10,000 yuan is approved, of which %(left)s is left.")
        words = {
            "source": Source(payment.source).label,
            "approved": shown_in_wan(approved),
            "left": shown_in_wan(max(left, 0)),
        }
        raise ValidationError({"amount_fen": message % words})


def _append(actor: User, payment: Payment, code: str, reason: str = "") -> Payment:
    payment.save()
    log.record(actor=actor, action=code, subject=payment, after=snapshot(payment, Payment.LOGGED_FIELDS), reason=reason)
    return payment
