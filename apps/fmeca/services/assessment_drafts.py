"""Carrying a signed review's modes into a risk assessment."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals.signable import Status
from apps.assessments import services as assessments
from apps.assessments.evidence import is_screened
from apps.assessments.models import Assessment
from apps.core.errors import ConflictError
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.fmeca.models import Mode, Review
from apps.fmeca.scales import SCALES


@writes_to("review")
def start_assessment(*, actor: User, review: Review, modes: Sequence[Mode]) -> Assessment:
    """Add the modes to the dam's draft assessment, or to a new one that starts from the approved one.

    Their probabilities stay blank: a level is a wide band for an element's failure, not for the dam's.
    """
    dam = review.dam.surviving
    actor.require(EDITORS, dam.region)
    if review.current().status != Status.APPROVED:
        raise ConflictError(_("Only a signed review can start an assessment."))
    if not modes or any(mode.review_id != review.pk for mode in modes):
        raise ValidationError({"modes": _("Choose at least one of this review's modes.")})
    added = [{"name": f"{mode.element.name}: {mode.name}"[:200], "evidence": _evidence(review, mode)} for mode in modes]
    draft = dam.assessments.open().first()
    if draft is None and (approved := dam.assessments.approved().first()) and not is_for_whole_dam(approved):
        draft = assessments.create_assessment(actor=actor, dam=dam, from_last=True)
    if draft is None:
        return assessments.create_assessment(actor=actor, dam=dam, content={"modes": added})
    if draft.source == Assessment.Source.IMPORTED:
        raise ConflictError(_("The dam's open assessment came from a ledger. Have it signed, or discard it, first."))
    if is_for_whole_dam(draft):
        raise ConflictError(_("The dam's open assessment is an adopted screening. Discard it first."))
    present = {mode.get("name") for mode in draft.content["modes"]}
    content = draft.content | {
        "modes": [*draft.content["modes"], *(mode for mode in added if mode["name"] not in present)]
    }
    return assessments.update_assessment(actor=actor, assessment=draft, version=draft.version, content=content)


def is_for_whole_dam(assessment: Assessment) -> bool:
    """A ledger's or a screening's figures cover the whole dam, so further modes would count the risk twice."""
    is_adopted = bool(assessment.as_screened) and is_screened(assessment.grade)  # edited or not
    return is_adopted or assessment.source == Assessment.Source.IMPORTED


def _evidence(review: Review, mode: Mode) -> str:
    levels = [f"{scale.label}: {scale.word(level)}" for scale, level in zip(SCALES, mode.levels, strict=True) if level]
    chain = " → ".join(filter(None, (mode.cause, mode.direct_effect, mode.final_effect)))
    return "\n".join(filter(None, (f"{review}, {mode.code}", "; ".join(levels), chain, mode.evidence)))[:4000]
