from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.assessments.labels import Grade
from apps.core import files
from apps.core.models import Actor, Linked, ScopedQuerySet, Versioned
from apps.core.roles import ADMINISTRATORS, EDITORS, READERS
from apps.core.stored_json import DocumentField
from apps.core.tables import ReadOptions
from apps.dams.models import Dam
from apps.imports.choices import NO_CHOICES, Choices, Unanswered
from apps.jobs.models import Job

COUNT_LABELS = {
    "rows": _("Rows"),
    "new": _("New dams"),
    "changed": _("Changed dams"),
    "unchanged": _("Unchanged dams"),
    "drafts": _("Draft assessments"),
    "regions": _("New regions"),
    "questions": _("Questions"),
    "waiting": _("Rows not imported for want of an answer"),
    "repeated": _("Rows that repeat a dam"),
    "left_out": _("Rows left out"),
    "errors": _("Errors"),
    "warnings": _("Warnings"),
}


class LedgerImportQuerySet(ScopedQuerySet["LedgerImport"]):
    def visible_to(self, user: Actor) -> Self:
        if user.is_superuser:
            return self.all()
        return self.filter(Q(uploaded_by=user.pk) | Q(scope__in=user.reach(READERS)))

    def waiting_for(self, user: Actor) -> Self:
        """The user's uploads that go no further without them."""
        status = LedgerImport.Status
        return (
            self.filter(uploaded_by=user.pk)
            .exclude(status__in=(status.IMPORTED, status.DISCARDED, status.UNDONE))
            .exclude(job__status__in=(Job.Status.QUEUED, Job.Status.RUNNING))
        )


class LedgerImportManager(models.Manager["LedgerImport"]):
    def get_queryset(self) -> models.QuerySet["LedgerImport"]:
        return super().get_queryset().defer("details")


LedgerImportObjects = LedgerImportManager.from_queryset(LedgerImportQuerySet)


class LedgerImport(Linked, Versioned):
    """An uploaded ledger, with what importing it would do or did. `preview.py` describes the two documents."""

    class Status(models.TextChoices):
        READING = "reading", _("Being read")
        READY = "ready", _("Ready to confirm")
        BLOCKED = "blocked", _("Has errors")
        OUTDATED = "outdated", _("Preview out of date")
        IMPORTING = "importing", _("Being imported")
        IMPORTED = "imported", _("Imported")
        DISCARDED = "discarded", _("Discarded")
        UNDONE = "undone", _("Undone")

    filename = models.CharField(_("file name"), max_length=255)
    sha256 = models.CharField("SHA-256", max_length=64)
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("uploaded by"))
    region = models.ForeignKey(
        Region, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("base region")
    )
    # The smallest region that holds every row. Empty while that is unknown, and for several provinces.
    scope = models.ForeignKey(Region, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("region"))
    options = DocumentField(_("reading options"), default=dict, blank=True)
    good_rows_only = models.BooleanField(_("Import the good rows only"), default=False)
    erase_blanks = models.BooleanField(_("Blank cells erase stored values"), default=False)
    grade = models.CharField(_("grade of evidence"), max_length=10, choices=Grade, blank=True, default="")
    evidence_source = models.CharField(_("source of the figures"), max_length=200, blank=True, default="")
    evidence_date = models.DateField(_("date of the figures"), null=True, blank=True)
    # By question, what the uploader answered. See planning/questions.py.
    answers = DocumentField(_("answers"), default=dict, blank=True)
    unanswered = models.CharField(_("rows without an answer"), max_length=4, choices=Unanswered, blank=True, default="")
    # Has no file: it reads the texts that dams hold in their other columns. See adoption.py.
    adopts_texts = models.BooleanField(default=False)
    # The saved mapping that was applied by itself. That happens at most once, so that it can be undone.
    mapping_name = models.CharField(max_length=100, blank=True)
    seeks_mapping = models.BooleanField(default=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.READING)
    preview = DocumentField(default=dict, blank=True)
    details = DocumentField(default=dict, blank=True)
    plan_fingerprint = models.CharField(max_length=64, blank=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(_("uploaded"), default=timezone.now)
    imported_at = models.DateTimeField(_("imported"), null=True, blank=True)
    undone_at = models.DateTimeField(_("undone"), null=True, blank=True)
    undone_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    undone_because = models.CharField(_("reason"), max_length=500, blank=True, default="")

    route = "imports:detail"
    objects = LedgerImportObjects()
    region_path = "scope"
    audit_labels = COUNT_LABELS

    class Meta:
        ordering = ("-pk",)
        verbose_name = _("ledger import")

    def __str__(self) -> str:
        return self.filename

    @property
    def audit_scope(self) -> tuple[int | None, None]:
        return self.scope_id or self.region_id, None

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions.from_dict(self.options)

    @property
    def choices(self) -> Choices:
        return Choices(**{name: getattr(self, name) for name in vars(NO_CHOICES)})

    @property
    def counts(self) -> dict[str, Any]:
        return dict(self.preview.get("counts", {}))

    @property
    def revises_imports(self) -> bool:
        """Whether some rows' dams have an imported assessment, which another statement of evidence could change."""
        return bool(self.preview.get("evidence", {}).get("revises_imports", True))

    @property
    def is_open(self) -> bool:
        return self.status not in (self.Status.IMPORTED, self.Status.DISCARDED, self.Status.UNDONE)

    @property
    def awaits_job(self) -> bool:
        return self.status in (self.Status.READING, self.Status.IMPORTING)

    @property
    def is_busy(self) -> bool:
        return self.awaits_job and self.job is not None and self.job.is_active

    def may_proceed(self, user: User) -> bool:
        """A preview is made with its uploader's rights, so it holds for nobody else."""
        return user.pk == self.uploaded_by_id and user.holds(EDITORS)

    def may_download(self, user: User) -> bool:
        """Sheets, columns and rows that were not read may concern other regions."""
        if self.adopts_texts:
            return False
        return (user.pk == self.uploaded_by_id or user.is_superuser) and files.path_of(self.sha256).exists()

    def may_discard(self, user: User) -> bool:
        if user.pk == self.uploaded_by_id:
            return True
        return user.holds(ADMINISTRATORS, self.scope) if self.scope else user.is_superuser


class RememberedRow(models.Model):
    """A ledger's row that somebody said is this dam. A later ledger's row that is like it is not asked about."""

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="+")
    ledger_import = models.ForeignKey(LedgerImport, models.PROTECT, related_name="remembered_rows")
    #: The row's code, its region's id, and the fields that `apps.dams.likeness` compares.
    row = DocumentField(default=dict)

    objects = ScopedQuerySet.as_manager()
    region_path = "dam__region"

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return str(self.row.get("name") or self.row.get("code"))


class SavedMappingQuerySet(ScopedQuerySet["SavedMapping"]):
    def visible_to(self, user: Actor) -> Self:
        return self.filter(owner=user.pk)


class SavedMapping(models.Model):
    """One user's answers about the columns of files with these headers."""

    owner = models.ForeignKey(User, models.CASCADE, related_name="+")
    name = models.CharField(max_length=100)
    headers = DocumentField(default=list)
    answers = DocumentField(default=dict)

    objects = SavedMappingQuerySet.as_manager()

    class Meta:
        ordering = ("name",)
        constraints = (models.UniqueConstraint(fields=("owner", "name"), name="one_mapping_per_name"),)

    def __str__(self) -> str:
        return self.name
