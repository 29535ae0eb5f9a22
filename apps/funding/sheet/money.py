"""Sets one project's payments and totals in a table against its accounts."""

from collections.abc import Sequence
from datetime import date
from typing import cast

from django.utils.translation import gettext as _

from apps.core.money import shown_in_wan
from apps.funding.delivery_checks import require_payable
from apps.funding.models import Payment, Project
from apps.funding.sheet import repeats
from apps.funding.sheet.repeats import FROM_TOTAL, Likeness
from apps.funding.sheet.steps import Step

_ROUNDING_FEN = 10_000  # 万元 to two decimals
_SMALL_FEN = 100_000  # judgement: less than 1,000 yuan may be 万元 under a header that says 元


def settle_money(project: Project, steps: Sequence[Step]) -> None:
    """Single payments come first, so that a total adds only what they leave unexplained."""
    accounts = _Accounts(project)
    singles = sorted((step for step in steps if step.total_fen is None), key=lambda step: step.day)
    likenesses = repeats.compare([_payment(step) for step in singles], list(project.payments.all()))
    for index, step in enumerate(singles):
        if index in likenesses:
            _explain(step, *likenesses[index])
        if step.outcome == "added" and not step.error:
            accounts.add_single(step)
    _warn_of_twins(singles)
    totals = [step for step in steps if step.total_fen is not None]
    seen: dict[tuple[object, ...], Step] = {}
    for step in sorted(totals, key=lambda step: (not _payment(step).source, step.day)):
        first = seen.setdefault((_payment(step).kind, _payment(step).source, step.day), step)
        if first is not step:
            step.follow(first, agrees=first.total_fen == step.total_fen)
        else:
            accounts.add_total(step, totals)


def _payment(step: Step) -> Payment:
    return cast("Payment", step.record)


def _agrees(total: int, fen: int) -> bool:
    return total == fen or (total % _ROUNDING_FEN == 0 and abs(total - fen) * 2 <= _ROUNDING_FEN)


def _explain(step: Step, likeness: Likeness, stored: Payment) -> None:
    words = {
        "amount": shown_in_wan(stored.amount_fen),
        "date": stored.made_on.isoformat(),
        "source": stored.get_source_display(),
    }
    if likeness is Likeness.SAME:
        step.outcome = "unchanged"
    elif likeness is Likeness.PROBABLY_SAME:
        message = _(
            "This is taken for the equal amount recorded on %(date)s. If it is another, type it on the project's page."
        )
        step.leave_out(message % words)
    elif likeness is Likeness.REVERSED:
        step.leave_out(
            _("This was recorded and then reversed. If it is right after all, type it on the project's page.")
        )
    elif likeness is Likeness.CONTRADICTED:
        message = _(
            "This voucher is recorded as %(amount)s × 10,000 yuan (%(source)s, %(date)s). If that is wrong, reverse it "
            "and import again. If the voucher has both, list both."
        )
        step.error = message % words
    elif likeness is Likeness.REPLACED:
        message = _(
            "That day has %(amount)s × 10,000 yuan from an earlier table. If that is wrong, reverse it and import "
            "again. If this is another payment, check its date, or list both."
        )
        step.error = message % words
    else:
        message = _("A similar entry is recorded: %(amount)s × 10,000 yuan on %(date)s. This one is added as another.")
        step.warning = message % words


def _warn_of_twins(steps: Sequence[Step]) -> None:
    first_rows: dict[tuple[object, ...], int] = {}
    for step in steps:
        payment = _payment(step)
        same = (payment.kind, payment.source, payment.made_on, payment.reference, payment.amount_fen)
        if (first := first_rows.setdefault(same, step.row)) != step.row and step.outcome == "added":
            message = _("This is the same as row %(row)s, and counts as a second payment. If it is a copy, delete it.")
            step.warning = message % {"row": first}


class _Accounts:
    """A project's payments that stand, with those that the table has added so far."""

    def __init__(self, project: Project) -> None:
        payments = [payment for payment in project.payments.all() if not payment.reverses_id]
        undone = repeats.reversed_ids(project.payments.all())
        self.standing = [payment for payment in payments if payment.pk not in undone]
        self.undone = [payment for payment in payments if payment.pk in undone]

    def _like(self, payment: Payment) -> list[Payment]:
        return [each for each in self.standing if each.kind == payment.kind and payment.source in (each.source, "")]

    def _is_covered(self, step: Step, *, from_next_day: bool = False) -> bool:
        """Leaves out what a total of a later day has brought into the accounts already."""
        days = [each.made_on for each in self._like(_payment(step)) if each.key.startswith(FROM_TOTAL)]
        if not days or max(days) < step.day or (from_next_day and max(days) == step.day):
            return False
        message = _("The total to %(date)s has been imported, and is taken to include this.")
        step.leave_out(message % {"date": max(days).isoformat()})
        return True

    def _add(self, step: Step) -> None:
        payment = _payment(step)
        with step.checking():
            require_payable(payment, sum(each.amount_fen for each in self._like(payment)))
            self.standing.append(payment)
        if payment.amount_fen > payment.project.line.amount_fen:
            step.error = " ".join((step.error, _("Check the unit: yuan or 10,000 yuan?")))
        elif (step.total_fen or payment.amount_fen) < _SMALL_FEN and not step.warning:
            step.warning = _("This is less than 1,000 yuan. Check the column's unit.")

    def _known(self, payment: Payment, day: date) -> int:
        return sum(each.amount_fen for each in self._like(payment) if each.made_on <= day)

    def add_single(self, step: Step) -> None:
        if not self._is_covered(step):
            self._add(step)

    def add_total(self, step: Step, totals: Sequence[Step]) -> None:
        """`totals` are all that the table gives for the project."""
        payment, total = _payment(step), step.total_fen or 0
        known = self._known(payment, step.day)
        words = {"total": shown_in_wan(total), "known": shown_in_wan(known), "date": step.day.isoformat()}
        step.note = _("Total to date %(total)s; in the accounts %(known)s") % words
        if _agrees(total, known):
            step.outcome = "unchanged"
        elif self._is_covered(step, from_next_day=True):
            return
        elif not payment.source:
            message = _(
                "The accounts hold %(known)s × 10,000 yuan to that day. "
                "A total of all sources is only compared: give each source's."
            )
            step.leave_out(message % words)
        elif total < known:
            message = _(
                "The accounts already hold more to that day: %(known)s × 10,000 yuan. "
                "If they are wrong, reverse the wrong entry."
            )
            step.leave_out(message % words)
        elif day := self._reached_on(step, total - known, totals):
            message = _("The entries up to %(date)s seem to include this total already. Check the day it describes.")
            step.leave_out(message % {"date": day.isoformat()})
        else:
            self._add_difference(
                step, total - known, _("From the total of %(total)s × 10,000 yuan to %(date)s") % words
            )

    def _reached_on(self, step: Step, added_fen: int, totals: Sequence[Step]) -> date | None:
        """A later day by which the accounts come to this total, or would with it exceed another in the table."""
        payment = _payment(step)
        for day in sorted({each.made_on for each in self._like(payment) if each.made_on > step.day}):
            if _agrees(step.total_fen or 0, self._known(payment, day)):
                return day
        for other in totals:
            if other.day > step.day and (_payment(other).kind, _payment(other).source) == (
                payment.kind,
                payment.source,
            ):
                fen, limit = self._known(payment, other.day) + added_fen, other.total_fen or 0
                if fen > limit >= (step.total_fen or 0) and not _agrees(limit, fen):
                    return other.day
        return None

    def _add_difference(self, step: Step, fen: int, reference: str) -> None:
        payment = _payment(step)
        payment.amount_fen, payment.reference = fen, reference
        totals = [each for each in self.undone if each.key.startswith(FROM_TOTAL)]
        same = (payment.kind, payment.source, payment.made_on, fen)
        if any((each.kind, each.source, each.made_on, each.amount_fen) == same for each in totals):
            _explain(step, Likeness.REVERSED, payment)
            return
        # Somebody may have typed this very money, with the day of typing.
        later = [each for each in self._like(payment) if 0 < (each.made_on - step.day).days <= repeats.NEAR_DAYS]
        if typed := next((each for each in later if each.amount_fen == fen and each.pk), None):
            _explain(step, Likeness.PROBABLY_SAME, typed)
            return
        if any(each.pk and each.made_on > step.day for each in self._like(payment)):
            step.warning = _("The accounts have later entries. Check that they do not include what this total adds.")
        self._add(step)
