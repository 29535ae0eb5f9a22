from django.utils.translation import gettext_lazy as _

from apps.audit.actions import action

DECIDED = {
    "submit": action("approvals.submitted", _("Submitted for approval")),
    "sign": action("approvals.signed", _("Signed")),
    "return": action("approvals.returned", _("Returned for changes")),
    "reject": action("approvals.rejected", _("Rejected")),
    "withdraw": action("approvals.withdrawn", _("Withdrawn")),
    "comment": action("approvals.commented", _("Commented")),
    "reassign": action("approvals.reassigned", _("Step reassigned")),
    "read": action("approvals.rejection_read", _("Rejection marked as read")),
}
WRONG_PASSWORD = action("approvals.wrong_password", _("Signature refused: wrong password"))
STATUS_CHANGED = action("approvals.status_changed", _("Status changed"))
CHAIN_SET = action("approvals.chain_set", _("Approval chain set"))
CHAIN_REMOVED = action("approvals.chain_removed", _("Approval chain removed"))
