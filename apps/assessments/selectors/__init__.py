"""Reads that the pages, the API and other apps share."""

from apps.assessments.selectors.assessments import (
    adoption_behind,
    batch_drafts,
    count_drafts,
    count_needing_assessment,
    criteria_of,
    explain,
    explain_content,
    needing_assessment,
    no_longer_tolerable,
    repeats_screening,
    risk_of,
    since_submission,
    usual_comparison,
)
