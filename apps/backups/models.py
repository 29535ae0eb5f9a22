from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

# Judgement: long enough for a report to wait out SQLite's one writer.
LEASE = timedelta(seconds=5 * settings.JOB_LEASE_SECONDS)


class BackupRun(models.Model):
    """An attempt at a backup. The id gives the order, since a clock can jump.

    These rows are in no backup, so a restored copy neither claims nor deletes the files of its original.
    """

    class Status(models.TextChoices):
        RUNNING = "running"
        GOOD = "good"
        FAILED = "failed"

    status = models.CharField(max_length=10, choices=Status, default=Status.RUNNING)
    is_scheduled = models.BooleanField()
    started_at = models.DateTimeField()
    seen_at = models.DateTimeField(help_text="When it ended, or last reported that it is running.")
    path = models.TextField()
    size_bytes = models.BigIntegerField(null=True)
    public_keys = models.TextField(blank=True, help_text="Those that it is encrypted to, one on a line.")
    lost_files = models.PositiveIntegerField(default=0)
    remarks = models.TextField(blank=True, help_text="Why it failed, or what is amiss with a good one.")
    wordings = models.JSONField(default=dict, blank=True, help_text="The remarks in each language.")

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.path

    @property
    def is_running(self) -> bool:
        return self.status == self.Status.RUNNING and abs(timezone.now() - self.seen_at) < LEASE

    @property
    def has_failed(self) -> bool:
        return self.status != self.Status.GOOD and not self.is_running

    @property
    def details(self) -> str:
        """The remarks in the reader's language, if they were recorded in it."""
        return str(self.wordings.get(get_language(), self.remarks))

    @property
    def cause(self) -> str:
        return self.details or _("The server or worker stopped before the backup was finished.")

    @property
    def is_encrypted(self) -> bool:
        return bool(self.public_keys)

    @property
    def is_in_place(self) -> bool:
        """Whether this host finds the file, with the size that it had."""
        try:
            return Path(self.path).stat().st_size == self.size_bytes
        except OSError:
            return False
