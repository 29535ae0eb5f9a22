from datetime import timedelta
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import Count, Min, Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.core.models import Actor, Linked, ScopedQuerySet
from apps.core.roles import ADMINISTRATORS, READERS
from apps.core.stored_json import DocumentField
from apps.core.turns import Writer
from apps.jobs.registry import kinds

MAX_ATTEMPTS = 3
LEASE = timedelta(seconds=settings.JOB_LEASE_SECONDS)


class JobQuerySet(ScopedQuerySet["Job"]):
    def visible_to(self, user: Actor) -> Self:
        if user.is_superuser:
            return self.all()
        return self.filter(Q(submitted_by=user.pk) | Q(region__in=user.reach(READERS)))

    def active(self) -> Self:
        return self.filter(status__in=(Job.Status.QUEUED, Job.Status.RUNNING))

    def due(self) -> Self:
        """The active jobs but for those that are postponed: these keep their reason in `error`."""
        return self.active().filter(Q(error="") | Q(published_at__lte=timezone.now()))

    def next_in(self, queue: str) -> int | None:
        """The oldest job of the person who waits for the fewest, so that a large batch holds nobody else up."""
        people = self.due().filter(status=Job.Status.QUEUED, queue=queue).values("submitted_by")
        turns = people.annotate(jobs=Count("pk"), oldest=Min("pk")).order_by("jobs", "oldest")
        return turns.values_list("oldest", flat=True).first()

    def held_by(self, attempt: "Job") -> Self:
        """The job's row, but only while it still belongs to the attempt that was claimed as `attempt`."""
        return self.filter(pk=attempt.pk, status=Job.Status.RUNNING, attempt=attempt.attempt)


class Job(Linked, models.Model):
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
    is_too_large = models.BooleanField(default=False, db_default=False)  # so trying again cannot help
    # Never reset, not even by a retry: it is what tells a stale worker from the current one.
    attempt = models.PositiveIntegerField(_("attempts"), default=0)
    last_attempt = models.PositiveIntegerField(default=MAX_ATTEMPTS)
    lease_expires_at = models.DateTimeField(null=True)

    created_at = models.DateTimeField(_("created"), default=timezone.now)
    # For a postponed job, the time from which it may run again.
    published_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(_("started"), null=True)
    finished_at = models.DateTimeField(_("ended"), null=True)

    route = "jobs:detail"
    objects = JobQuerySet.as_manager()

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"{self.label} #{self.pk}"

    @property
    def label(self) -> str:
        return str(kinds[self.kind].label) if self.kind in kinds else self.kind

    @property
    def writer(self) -> Writer:
        """This attempt, as the database and other writers know it."""
        return Writer(job=f"job {self.pk} {self.attempt}")

    @property
    def message(self) -> str:
        """Why it failed or is postponed: a fixed text in the reader's language, any other in the submitter's."""
        return gettext(self.error)

    @property
    def is_active(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)

    @property
    def can_be_retried(self) -> bool:
        return self.status in (self.Status.FAILED, self.Status.CANCELLED)

    @property
    def is_decision(self) -> bool:
        return self.kind in kinds and kinds[self.kind].is_decision

    @property
    def percent(self) -> int:
        return int(100 * self.progress)

    def may_cancel(self, user: User) -> bool:
        return user.pk == self.submitted_by_id or self._is_administered_by(user)

    def may_retry(self, user: User) -> bool:
        """A job acts in its submitter's name, so nobody else may set off one that was cancelled."""
        return user.pk == self.submitted_by_id or (self.status == self.Status.FAILED and self._is_administered_by(user))

    def _is_administered_by(self, user: User) -> bool:
        return user.holds(ADMINISTRATORS, self.region) if self.region else user.is_superuser


#: The parts of this process whose report is waiting for SQLite's write lock, and which are therefore not silent.
reporting: set[str] = set()


class ProcessQuerySet(models.QuerySet["Process"]):
    def alive(self) -> Self:
        return self.filter(seen_at__gt=timezone.now() - LEASE)


class Process(models.Model):
    """A worker, or the schedule, as it last reported itself."""

    name = models.CharField(max_length=300, unique=True)
    queues = DocumentField(default=list)
    slots = models.PositiveIntegerField(default=0)
    is_schedule = models.BooleanField(default=False)
    version = models.CharField(max_length=40)
    seen_at = models.DateTimeField()

    objects = ProcessQuerySet.as_manager()

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name

    @property
    def is_alive(self) -> bool:
        return self.name in reporting or self.seen_at > timezone.now() - LEASE


class Probe(models.Model):
    """A round trip through a queue, kept only while `check --deploy` waits for it."""

    marker = models.CharField(max_length=80, help_text="A file that the worker should find in the data folder.")
    answered_by = models.CharField(max_length=300, blank=True)
    shares_files = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"probe #{self.pk}"
