"""When a review is ready for its panel to sign."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.core.text import named
from apps.fmeca.models import Review
from apps.fmeca.tallies import outdated_medians

_NAMED = 5


def lacks(review: Review) -> str:
    """Why the review cannot go to signature yet, if it cannot."""
    modes = list(review.modes.considered())
    if review.open_round():
        return _("A round is still open. Close it first.")
    if not modes:
        return _("The review has no failure modes.")
    if not review.panelists.exists():
        return _("The review has no panel to sign it. Invite its experts.")
    if open_modes := [mode.code for mode in modes if mode.criticality is None]:
        codes = ", ".join(open_modes[:_NAMED]) + ("…" if len(open_modes) > _NAMED else "")
        return _("Modes without a consensus: %(count)d (%(codes)s).") % {"count": len(open_modes), "codes": codes}
    if outdated := [mode for mode in outdated_medians(review) if mode in modes]:
        message = _("The median has changed since it was accepted. Record the consensus again for: %(modes)s.")
        return message % {"modes": named(outdated)}
    return ""


def require_complete(review: Review) -> None:
    if fault := lacks(review):
        raise ValidationError(fault)
