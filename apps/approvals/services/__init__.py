"""Every write of the app. Importing the modules declares their audit actions."""

from apps.approvals.services import chains
from apps.approvals.services.signing import (
    MAX_REASON,
    combined_fingerprint,
    comment,
    discard,
    discard_batch,
    mark_read,
    may_comment,
    may_withdraw,
    reassign,
    reject,
    return_for_changes,
    sign,
    stand_ins,
    step_for,
    submit,
    submit_batch,
    withdraw,
)
