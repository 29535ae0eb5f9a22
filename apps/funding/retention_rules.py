"""When a tolerable risk may be kept."""

from datetime import date

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

import damrisk
from apps.assessments import labels, selectors
from apps.assessments.models import Assessment
from apps.dams.models import Dam
from apps.funding.models import Retention
from apps.measures.comparison import Alternative, compare
from damrisk.appraisal import is_worthwhile

MAX_REVIEW_YEARS = 10


def evaluation(assessment: Assessment) -> damrisk.Evaluation:
    """Under the criteria in force today."""
    dam = assessment.dam
    return damrisk.evaluate(selectors.risk_of(dam, assessment.content), selectors.criteria_of(dam))


def tolerable_assessment(dam: Dam) -> Assessment:
    assessment = Assessment.objects.approved().filter(dam=dam).first()
    if assessment is None:
        raise ValidationError(_("A risk can be kept only on an approved assessment, and this dam has none."))
    if assessment.is_screened:
        raise ValidationError(_("A screening cannot show that a risk is tolerable. Have the dam assessed first."))
    if (zone := evaluation(assessment).zone) != damrisk.Zone.TOLERABLE:
        raise ValidationError(
            _("Only a tolerable risk is kept by a decision. This dam's zone is: %(zone)s.")
            % {"zone": labels.zone_label(zone)}
        )
    return assessment


def review_fault(review_on: date | None) -> str:
    today = timezone.localdate()
    if review_on and review_on > today:
        # Compared in parts, as 29 February has no date ten years on.
        ten_years_before = (review_on.year - MAX_REVIEW_YEARS, review_on.month, review_on.day)
        if ten_years_before <= (today.year, today.month, today.day):
            return ""
    return _("The review date must be after today, and within ten years.")


def require_keepable(retention: Retention) -> None:
    """The assessment, the criteria and the date can all have moved on since the draft was written."""
    if tolerable_assessment(retention.dam).pk != retention.assessment_id:
        raise ValidationError(
            _("A newer assessment has been approved. Check the grounds against it, and save the draft again.")
        )
    if fault := review_fault(retention.review_on):
        raise ValidationError(fault)


def worthwhile_measures(dam: Dam) -> list[Alternative]:
    """The current measures whose cost the ALARP test finds in proportion, under this year's constants."""
    if (comparison := compare(dam)) is None:
        return []
    return [
        each
        for each in comparison.alternatives
        if (figures := each.appraisal).annualised_cost_yuan is not None
        and not figures.raises_risk
        and is_worthwhile(
            figures.annualised_cost_yuan, figures.lives_saved, figures.loss_avoided_yuan, comparison.constants
        )
    ]
