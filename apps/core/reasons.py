"""The reason that a step must give for the audit log."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

MAX_REASON = 500


def required_reason(reason: str, most: int = MAX_REASON) -> str:
    """Return the reason without its padding. Refuses one that is blank or too long."""
    if not 0 < len(reason := reason.strip()) <= most:
        raise ValidationError({"reason": _("Give a reason, of at most %(most)d characters.") % {"most": most}})
    return reason
