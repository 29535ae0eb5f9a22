from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.guards import Guard


class Sighting(models.Model):
    """Somebody in a region above has seen the change of status that an audit event records."""

    event_id = models.BigIntegerField(unique=True)
    seen_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("seen by"))
    seen_at = models.DateTimeField(default=timezone.now)

    guard = Guard()

    def __str__(self) -> str:
        return f"#{self.event_id}"
