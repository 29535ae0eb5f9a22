"""Every write of the app. Importing the modules declares their audit actions."""

from apps.dams.services import appraisals, attachments, distinct, statuses
from apps.dams.services.register import (
    BASIC_FIELDS,
    CHANGED,
    REGISTER_FIELDS,
    class_is_appraised,
    contradicts_appraisal,
    create_dam,
    create_dams,
    dates_hiding_findings,
    newest_appraisals,
    set_decided_status,
    touches_appraisal,
    update_dam,
    update_dams,
)
from apps.dams.services.statuses import StatusRules, status_refusal
