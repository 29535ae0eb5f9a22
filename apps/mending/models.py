from datetime import timedelta
from typing import Self

from django.db import models
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.models import Actor, ScopedQuerySet
from apps.core.stored_json import DocumentField
from apps.dams.models import Dam, OfDam
from apps.imports.models import LedgerImport
from apps.jobs.models import Job

_CHECK_LASTS = timedelta(hours=1)  # judgement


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


class UndoCheckQuerySet(ScopedQuerySet["UndoCheck"]):
    def visible_to(self, user: Actor) -> Self:
        return self.filter(user=user.pk)


class UndoCheck(models.Model):
    """What one person's last job found about undoing a large import. It depends on their rights, so it is theirs."""

    ledger_import = models.ForeignKey(LedgerImport, models.PROTECT, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    #: An `Outlook`, worded in the job's language. Empty until the job has found it.
    outlook = DocumentField(default=dict)
    checked_at = models.DateTimeField(default=timezone.now)

    objects = UndoCheckQuerySet.as_manager()

    class Meta:
        constraints = (models.UniqueConstraint(fields=("ledger_import", "user"), name="one_undo_check_each"),)

    def __str__(self) -> str:
        return str(self.ledger_import)

    @property
    def can_be_shown(self) -> bool:
        is_recent = timezone.now() - self.checked_at < _CHECK_LASTS
        return bool(self.outlook) and is_recent and self.job.language == get_language() and not self.job.is_active
