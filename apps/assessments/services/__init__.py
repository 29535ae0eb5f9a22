"""Every write of the app. Importing the modules declares their audit actions and approval hooks."""

from apps.assessments.services import bulk_drafts, criteria, ledger_drafts, policies, screened_drafts
from apps.assessments.services.assessments import (
    BATCH_SOURCES,
    attach,
    create_assessment,
    detach,
    last_version,
    update_assessment,
)
from apps.assessments.services.batches import submit_imported
