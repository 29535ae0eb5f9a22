from datetime import timedelta
from typing import Self

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.core.documents import DocumentField
from apps.core.models import Actor, ScopedQuerySet
from apps.core.roles import ADMINISTRATORS, READERS
from apps.jobs.registry import kinds

MAX_ATTEMPTS = 3
LEASE = timedelta(seconds=60)


class JobQuerySet(ScopedQuerySet["Job"]):
    def visible_to(self, user: Actor) -> Self:
        if user.is_superuser:
            return self.all()
        return self.filter(Q(submitted_by=user.pk) | Q(region__in=user.regions_with(READERS)))

    def held_by(self, attempt: "Job") -> Self:
        """The job's row, but only while it still belongs to the attempt that was claimed as `attempt`."""
        return self.filter(pk=attempt.pk, status=Job.Status.RUNNING, attempt=attempt.attempt)


class Job(models.Model):
    class Status(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        SUCCEEDED = "succeeded", _("Succeeded")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    kind = models.CharField(_("kind"), max_length=80)
    queue = models.CharField(max_length=20)
    params = DocumentField(default=dict)
    link = models.CharField(max_length=300, blank=True, help_text="The page of the result.")
    region = models.ForeignKey(Region, models.PROTECT, null=True, related_name="+", verbose_name=_("region"))
    submitted_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("started by"))
    language = models.CharField(max_length=10)

    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    progress = models.FloatField(_("progress"), default=0, help_text="From 0 to 1.")
    error = models.TextField(_("error"), blank=True)
    # Never reset, not even by a retry: it is what tells a stale worker from the current one.
    attempt = models.PositiveIntegerField(_("attempts"), default=0)
    last_attempt = models.PositiveIntegerField(default=MAX_ATTEMPTS)
    lease_expires_at = models.DateTimeField(null=True)

    created_at = models.DateTimeField(_("created"), default=timezone.now)
    published_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(_("started"), null=True)
    finished_at = models.DateTimeField(_("ended"), null=True)

    objects = JobQuerySet.as_manager()

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"{self.label} #{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("jobs:detail", args=[self.pk])

    @property
    def label(self) -> str:
        return str(kinds[self.kind].label) if self.kind in kinds else self.kind

    @property
    def is_active(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)

    @property
    def can_be_retried(self) -> bool:
        return self.status in (self.Status.FAILED, self.Status.CANCELLED)

    @property
    def percent(self) -> int:
        return int(100 * self.progress)

    def may_cancel(self, user: User) -> bool:
        if user.pk == self.submitted_by_id:
            return True
        return user.holds(ADMINISTRATORS, self.region) if self.region else user.is_superuser

    def may_retry(self, user: User) -> bool:
        """A job acts in its submitter's name, so nobody else may set it off."""
        return user.pk == self.submitted_by_id
