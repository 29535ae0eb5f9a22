"""The panel's discussion, and the consensus that the facilitator records."""

from collections.abc import Sequence

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.models import Approval
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import update_rows
from apps.core.errors import ConflictError
from apps.core.models import snapshot
from apps.core.writing import writes_to
from apps.fmeca.access import facilitate
from apps.fmeca.models import Mode, Remark, Review
from apps.fmeca.tallies import Outcome, outcomes, outdated_medians
from damrisk.fmeca import LEVELS, SCALES

AGREED = action("fmeca.consensus_recorded", _("Consensus recorded"))
MEDIAN_ACCEPTED = action("fmeca.median_accepted", _("Median accepted as the consensus"))
REMARKED = action("fmeca.remark_added", _("Remark added"))
DISSENTED = action("fmeca.dissent_recorded", _("Dissent recorded"))
DISSENTED_LATE = action("fmeca.dissent_recorded_late", _("Dissent recorded during the signing"))
MEDIAN_CLEARED = action("fmeca.median_cleared", _("Consensus cleared, as the median changed"))
MAX_REASON = 2000
MAX_REMARK = 4000


@writes_to("mode.review")
def record_consensus(*, actor: User, mode: Mode, version: int, levels: Sequence[int | None], reason: str = "") -> Mode:
    """`levels` are in the order of `SCALES`. Any but the median of the mode's last closed round need a reason."""
    review = facilitate(actor, mode.review)
    mode = mode.current(version)
    if mode.element.screened_out_because:
        raise ConflictError(_("This mode's element is screened out, so it needs no consensus."))
    values, reason = _by_scale(levels), _text("reason", reason, MAX_REASON)
    outcome = outcomes(review, mode).get(mode.pk)
    if not reason and (outcome is None or outcome.tally.median.criticality is None):
        raise ValidationError(
            {"reason": _("The panel has not scored this mode on every scale. Say what these levels rest on.")}
        )
    if not reason and outcome and tuple(levels) != outcome.tally.median:
        raise ValidationError({"reason": _("These levels are not the panel's median. Say why.")})
    log.save_changes(actor, AGREED, mode, {**values, "consensus_reason": reason}, reason)
    return mode


def awaits_median(mode: Mode, outcome: Outcome) -> bool:
    return mode.criticality is None and outcome.tally.median.criticality is not None


@writes_to("review")
def accept_medians(*, actor: User, review: Review, include_disputed: bool = False) -> list[Mode]:
    """Make the median the consensus of each mode that has a median and no consensus yet. Returns those modes."""
    review = facilitate(actor, review)
    revealed, accepted, entries = outcomes(review), [], []
    for mode in review.modes.considered():
        outcome = revealed.get(mode.pk)
        if outcome and awaits_median(mode, outcome) and (include_disputed or outcome.is_undisputed):
            before = snapshot(mode, SCALES)
            mode.likelihood, mode.consequence_likelihood, mode.severity = outcome.tally.median
            mode.version += 1
            accepted.append(mode)
            entries.append(log.Entry(MEDIAN_ACCEPTED, mode, before, snapshot(mode, SCALES)))
    update_rows(accepted, (*SCALES, "version"))
    log.record_many(actor=actor, entries=entries)
    return accepted


def clear_outdated_medians(actor: User, review: Review) -> list[Mode]:
    """Inside the write transaction that changed the panel. A consensus that has a reason of its own stays."""
    outdated = outdated_medians(review)
    for mode in outdated:
        log.save_changes(actor, MEDIAN_CLEARED, mode, dict.fromkeys(SCALES))
    return outdated


@writes_to("mode.review")
def add_remark(*, actor: User, mode: Mode, text: str, is_dissent: bool = False) -> Remark:
    """Neither a remark nor a dissent can be changed or taken back. A dissent can be added until the last signature."""
    mode = mode.current()
    review = mode.review
    approval = Approval.objects.of(review).filter(status=Approval.Status.PENDING).first() if is_dissent else None
    if review.seat_of(actor):
        # Not through `facilitate`: an expert who became an author could no longer sign.
        if approval is None:
            review.require_draft()
        review.version += 1
        review.save(update_fields=["version"])
    elif is_dissent:
        raise PermissionDenied(_("Only an expert on the panel can record a dissent."))
    elif review.may_facilitate(actor):
        review = facilitate(actor, review, during_round=True)
    else:
        raise PermissionDenied(_("Only the panel and the facilitator can join the discussion."))
    if mode.rounds.filter(closed_at=None).exists():
        raise ConflictError(
            _("This mode is being scored, and a remark could give a score away. Send it once the round has closed.")
        )
    if not (text := _text("text", text, MAX_REMARK)):
        raise ValidationError({"text": _("Write something first.")})
    remark = review.remarks.create(
        mode=mode, user=actor, user_name=actor.signature, text=text, is_dissent=is_dissent, approval=approval
    )
    if approval is None:
        log.record(actor=actor, action=DISSENTED if is_dissent else REMARKED, subject=remark, after={"text": text})
        return remark
    log.record(actor=actor, action=DISSENTED_LATE, subject=remark, after={"mode": mode.pk, "text": text})
    return remark


def _by_scale(levels: Sequence[int | None]) -> dict[str, int | None]:
    if len(levels) != len(SCALES):
        raise ValidationError(_("A consensus has a level on each of the three scales."))
    values = dict(zip(SCALES, levels, strict=True))
    if wrong := [scale for scale, level in values.items() if type(level) is not int or level not in LEVELS]:
        raise ValidationError(dict.fromkeys(wrong, _("A level is a whole number from 1 to 5.")))
    return values


def _text(field: str, text: str, most: int) -> str:
    if len(text := text.replace("\r\n", "\n").strip()) > most:
        raise ValidationError({field: _("Write at most %(most)d characters.") % {"most": most}})
    return text
