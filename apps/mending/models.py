from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.models import ScopedQuerySet
from apps.dams.models import Dam, OfDam


class CheckedValue(OfDam, models.Model):
    """A doubtful value that somebody has found right. `key` names the rule and the values, so a change ends it."""

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="+", verbose_name=_("dam"))
    key = models.CharField(max_length=40, unique=True)
    checked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    checked_at = models.DateTimeField(default=timezone.now)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return str(self.dam)
