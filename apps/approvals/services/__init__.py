"""Every write of the app. Importing the modules declares their audit actions."""

from apps.approvals.services import background, chains
from apps.approvals.services.ending import reject, return_for_changes, withdraw
from apps.approvals.services.recording import MAX_REASON, combined_fingerprint
from apps.approvals.services.remarks import comment, mark_read, reassign
from apps.approvals.services.rights import may_comment, may_withdraw, stand_ins, step_for
from apps.approvals.services.signing import sign
from apps.approvals.services.submitting import discard, discard_batch, submit, submit_batch
