"""The panel, its rounds, and what must hold before it signs."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.hooks import Hooks, register
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.writing import writes_to
from apps.fmeca.access import facilitate
from apps.fmeca.models import Mode, Panelist, Review, Round, Score
from apps.fmeca.services.agreeing import clear_outdated_medians
from apps.fmeca.submission import require_complete
from damrisk.fmeca import SCALES

INVITED = action("fmeca.invited", _("Expert invited"))
UNINVITED = action("fmeca.uninvited", _("Expert removed from the panel"))
OPENED = action("fmeca.round_opened", _("Round opened"))
CLOSED = action("fmeca.round_closed", _("Round closed"))
MAX_PANEL = 50


def _drop_first_rules(reviews: Sequence[Review]) -> None:
    """An old review that was returned has been a draft under today's rules, and is signed under them."""
    Review.objects.filter(pk__in=[review.pk for review in reviews]).update(has_first_rules=False)


register(Hooks(Review, check=require_complete, prepare=_drop_first_rules))


@writes_to("review")
def invite(*, actor: User, review: Review, username: str) -> Panelist:
    """An expert of any region, or an engineer or reviewer of the dam's."""
    review = facilitate(actor, review, during_round=True)
    user = User.objects.filter(username=username.strip(), is_active=True).first()
    if user is None or not user.may_sit_on_panel(review.dam.region):
        message = _("There is no expert with this user name. An administrator can invite one, with the role Expert.")
        raise ValidationError({"username": message})
    if user.pk in review.author_ids:
        raise ValidationError({"username": _("Whoever has facilitated this review cannot be on its panel.")})
    if review.panelists.filter(user=user).exists():
        raise ValidationError({"username": _("This expert is already on the panel.")})
    if review.panelists.count() >= MAX_PANEL:
        raise ValidationError({"username": _("A panel has at most %(most)d experts.") % {"most": MAX_PANEL}})
    panelist = review.panelists.create(user=user)
    log.record(actor=actor, action=INVITED, subject=panelist, reason=str(review))
    if Score.objects.filter(round__review=review, user=user).exists():
        clear_outdated_medians(actor, review)
    return panelist


@writes_to("panelist.review")
def uninvite(*, actor: User, panelist: Panelist, reason: str) -> list[Mode]:
    """Their scores stay on the record, but no longer count. Returns the modes that lose their consensus by that."""
    review = facilitate(actor, panelist.review, during_round=True)
    if not reason.strip():
        raise ValidationError({"reason": _("Say why this expert leaves the panel.")})
    if review.panelists.filter(pk=panelist.pk).delete()[0]:
        log.record(actor=actor, action=UNINVITED, subject=panelist, reason=reason)
    return clear_outdated_medians(actor, review)


@writes_to("review")
def open_round(
    *, actor: User, review: Review, modes: Sequence[Mode] | None = None, version: int | None = None
) -> Round:
    """A round on these modes, or on all. Their consensus is cleared, so that nobody is anchored by it."""
    review = facilitate(actor, review, version)
    considered = set(review.modes.considered().values_list("pk", flat=True))
    chosen = considered if modes is None else {mode.pk for mode in modes}
    if not chosen or chosen - considered:
        raise ValidationError(
            {"modes": _("Choose at least one of this review's modes, and none that is screened out.")}
        )
    if not review.panelists.exists():
        raise ValidationError(_("The review has no panel to sign it. Invite its experts."))
    opened = review.rounds.create(number=review.rounds.count() + 1)
    opened.modes.set(chosen)
    rows = review.modes.filter(pk__in=chosen)
    cleared = [[code, *levels] for code, *levels in rows.values_list("code", *SCALES) if any(levels)]
    rows.update(**dict.fromkeys(SCALES), consensus_reason="", version=F("version") + 1)
    log.record(
        actor=actor, action=OPENED, subject=opened, before={"levels": cleared}, after={"modes_scored": len(chosen)}
    )
    return opened


@writes_to("review")
def close_round(*, actor: User, review: Review, number: int) -> Round:
    """Reveal the scores. They enter the audit log only now, since it could show them to others."""
    review = facilitate(actor, review, during_round=True)
    closing = review.open_round()
    if closing is None or closing.number != number:
        raise ConflictError(_("Round %(number)d is not open.") % {"number": number})
    closing.closed_at = timezone.now()
    closing.save(update_fields=["closed_at"])
    scores = Score.objects.filter(round=closing).values_list("user__username", "mode__code", *SCALES, "abstained")
    log.record(actor=actor, action=CLOSED, subject=closing, after={"scores": list(scores)})
    return closing
