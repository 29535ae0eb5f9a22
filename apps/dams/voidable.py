"""The base of a dam's records that can be voided (作废): they stay in sight, and no longer count."""

from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.errors import ConflictError
from apps.core.reasons import MAX_REASON, required_reason

VOID_FIELDS = ("voided_at", "voided_by", "voided_because")


class Voidable(models.Model):
    voided_at = models.DateTimeField(_("voided"), null=True, blank=True, editable=False)
    voided_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, editable=False, related_name="+")
    voided_because = models.CharField(_("reason"), max_length=MAX_REASON, blank=True, default="", editable=False)

    class Meta:
        abstract = True

    def require_not_voided(self) -> None:
        """Asks the database, since this copy may be older than the voiding."""
        if type(self)._base_manager.filter(pk=self.pk, voided_at__isnull=False).exists():
            raise ConflictError(_("This record has been voided."))

    def mark_voided(self, actor: User, reason: str, **values: Any) -> None:
        values |= {"voided_at": timezone.now(), "voided_by": actor, "voided_because": required_reason(reason)}
        for name, value in values.items():
            setattr(self, name, value)
        self.save(update_fields=list(values))
