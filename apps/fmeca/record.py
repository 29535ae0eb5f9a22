"""What a panel signs, and when a review is ready for that."""

from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.fmeca.models import Mode, Review, Score
from damrisk.fmeca import SCALES

_MODE_TEXTS = ("code", "function", "name", "cause", "direct_effect", "final_effect", "evidence", "consensus_reason")
_NAMED = 5


def record_of(review: Review) -> dict[str, Any]:
    """Part of the stored format: fingerprints are made from it."""
    links = Mode.triggers.through.objects.filter(from_mode__review=review).order_by("from_mode", "to_mode")
    scores = Score.objects.revealed().filter(round__review=review)
    return {
        "dam": review.dam_id,
        "title": review.title,
        "nodes": list(review.nodes.values("code", "name", "module", "screened_out_because")),
        "modes": list(review.modes.values("id", *_MODE_TEXTS, *SCALES)),
        "triggers": list(links.values_list("from_mode", "to_mode")),
        "panel": list(review.panelists.values_list("user", flat=True)),
        "scores": list(scores.values_list("round__number", "mode", "user", *SCALES, "abstained")),
        "remarks": list(review.remarks.values("mode", "user", "text", "is_dissent")),
    }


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
    return ""


def require_complete(review: Review) -> None:
    if fault := lacks(review):
        raise ValidationError(fault)
