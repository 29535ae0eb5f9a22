from datetime import date
from functools import cached_property
from typing import ClassVar, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.models import Approval
from apps.approvals.signable import kind_of
from apps.assessments.models import Assessment
from apps.core.among import among
from apps.core.guards import Guard
from apps.core.models import Linked, ScopedQuerySet, Versioned
from apps.core.money import fen_field
from apps.core.stored_json import DocumentField
from apps.core.text import UNKNOWN
from apps.dams.models import Dam, OfDam
from apps.funding.cost_shares import Source
from apps.funding.models.programmes import Line, Programme

_PER_CENT = (MinValueValidator(0), MaxValueValidator(100))


class ProjectQuerySet(ScopedQuerySet["Project"]):
    def live(self) -> Self:
        return self.exclude(stage=Project.Stage.CANCELLED)

    def under_way(self) -> Self:
        return self.live().exclude(stage=Project.Stage.ACCEPTED)

    def postponed(self) -> Self:
        return self.live().filter(planned_finish_on__gt=F("first_finish_on"))

    def approval_days(self) -> dict[int, date]:
        """Each project's `approved_on`, by its id, in a fixed number of queries."""
        rows = list(self.values_list("pk", "dam", "line__programme"))
        lines = Line.objects.funded().filter(among("dam", (dam for _pk, dam, _programme in rows)))
        found = lines.values_list("dam", "programme", "programme__amends", "programme__created_at")
        funded = {(dam, programme): (amends, created_at) for dam, programme, amends, created_at in found}
        signed = Approval.objects.filter(
            among("items__subject_id", (programme for _dam, programme in funded)),
            kind=kind_of(Programme),
            status=Approval.Status.APPROVED,
        )
        closed = dict(signed.values_list("items__subject_id", "closed_at"))

        def day(dam: int, programme: int) -> date:
            amends, created_at = funded[dam, programme]
            if amends and (dam, amends) in funded:
                return day(dam, amends)
            return timezone.localdate(closed.get(programme) or created_at)

        return {pk: day(dam, programme) for pk, dam, programme in rows}


class Project(OfDam, Linked, Versioned):
    """A funded line being carried out. An amendment points it at the new line; its payments stay."""

    class Stage(models.TextChoices):
        FUNDED = "funded", _("Funded")
        DESIGN = "design", _("In design")
        WORKS = "works", _("Under works")
        ACCEPTED = "accepted", _("Accepted")
        CANCELLED = "cancelled", _("Cancelled")

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="projects", verbose_name=_("dam"))
    line = models.OneToOneField(Line, models.PROTECT, related_name="project")
    stage = models.CharField(_("stage"), max_length=10, choices=Stage, default=Stage.FUNDED)
    design_on = models.DateField(_("design begun"), null=True, blank=True)
    works_on = models.DateField(_("works begun"), null=True, blank=True)
    accepted_on = models.DateField(_("accepted on"), null=True, blank=True)
    documents = DocumentField(_("documents"), default=list, blank=True)  # attachments' references, each with its stage
    # The approved assessment of the dam as the works left it.
    assessment_after = models.ForeignKey(
        Assessment,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("assessment after the works"),
    )
    planned_start_on = models.DateField(_("planned start of works"), null=True, blank=True)
    planned_finish_on = models.DateField(_("planned finish"), null=True, blank=True)
    first_finish_on = models.DateField(_("finish as first planned"), null=True, blank=True)
    # That of the newest progress report, and 100 once the works are accepted. None until there is either.
    percent_complete = models.FloatField(_("per cent complete"), null=True, blank=True, validators=_PER_CENT)
    contractor = models.CharField(_("contractor"), max_length=200, blank=True, default="", db_default="")
    contract_fen = fen_field(_("contract sum (fen)"), null=True, blank=True)
    final_account_fen = fen_field(_("final account (fen)"), null=True, blank=True)

    route = "funding:project"
    objects = ProjectQuerySet.as_manager()
    audit_labels = {"amount_fen": _("amount (fen)"), "measure_name": _("measure")}

    class Meta:
        ordering = ("-pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["dam"], condition=Q(stage__in=["funded", "design", "works"]), name="one_project_under_way"
            ),
        )

    def __str__(self) -> str:
        return f"{self.dam}: {self.line.measure_name}"

    @cached_property
    def approved_on(self) -> date:
        """The day of the last signature on the programme that first funded it. Amendments do not move it."""
        return Project.objects.filter(pk=self.pk).approval_days()[self.pk]

    @property
    def postponed_days(self) -> int:
        """How much later the planned finish is than it first was."""
        if self.planned_finish_on is None or self.first_finish_on is None:
            return 0
        return max((self.planned_finish_on - self.first_finish_on).days, 0)

    def net(self, kind: str) -> dict[str, int]:
        """Fen paid, or received, from each source, after reversals."""
        sums = dict.fromkeys(Source.values, 0)
        for payment in self.payments.all():  # in Python, so that a list of projects can prefetch them
            if payment.kind == kind:
                sums[payment.source] += payment.amount_fen
        return sums


class ProjectRecord(models.Model):
    """A row of a project's accounts or history. It never changes, and `audit_verify` compares it with its event."""

    project: "models.ForeignKey[Project, Project]"
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)

    objects = ScopedQuerySet.as_manager()
    region_path = "project__dam__region"
    guard = Guard()
    LOGGED_FIELDS: ClassVar[tuple[str, ...]]  # what its audit event holds as `after`

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.project} #{self.pk}"

    @property
    def audit_scope(self) -> tuple[int, int]:
        return self.project.audit_scope

    @staticmethod
    def describe_project(before: int | None, after: int | None) -> list[tuple[str, str, str]]:
        return []  # the event's object names it

    @staticmethod
    def describe_reverses(before: int | None, after: int | None) -> list[tuple[str, str, str]]:
        return [(str(_("Reversal")), UNKNOWN, f"#{after}")] if after else []


class Payment(ProjectRecord):
    """Money that arrived from a source, or was paid out of it. A wrong one is undone by its negative."""

    class Kind(models.TextChoices):
        PAYMENT = "payment", _("Paid out")
        RECEIPT = "receipt", _("Arrived")

    project = models.ForeignKey(Project, models.PROTECT, related_name="payments")
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.PAYMENT)
    source = models.CharField(_("source of money"), max_length=12, choices=Source)
    amount_fen = models.BigIntegerField(_("amount (fen)"))
    made_on = models.DateField(_("date"))
    reference = models.CharField(_("voucher or reason"), max_length=500, blank=True)
    key = models.CharField(max_length=100, help_text="Chosen by the caller. A request that repeats it pays once.")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="reversal")

    LOGGED_FIELDS = ("project", "kind", "source", "amount_fen", "made_on", "reference", "reverses")

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(fields=["project", "key"], name="payment_key_once"),
            models.CheckConstraint(
                condition=Q(amount_fen__gt=0, reverses=None) | Q(amount_fen__lt=0, reverses__isnull=False),
                name="only_a_reversal_is_negative",
            ),
        )


class Variation(ProjectRecord):
    """An agreed change to the contract sum, up or down. A wrong one is undone by its negative."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="variations")
    amount_fen = models.BigIntegerField(_("amount (fen)"))
    made_on = models.DateField(_("date"))
    reason = models.CharField(_("reason"), max_length=500)
    key = models.CharField(max_length=100, help_text="Chosen by the caller. A request that repeats it counts once.")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="reversal")

    LOGGED_FIELDS = ("project", "amount_fen", "made_on", "reason", "reverses")

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(fields=["project", "key"], name="variation_key_once"),
            models.CheckConstraint(condition=~Q(amount_fen=0), name="a_variation_has_an_amount"),
        )


class ProgressReport(ProjectRecord):
    """How far the works had got on a day. Of several for one day the last counts; without a per cent, it withdraws."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="progress_reports")
    as_of = models.DateField(_("as of"))
    percent = models.FloatField(_("per cent complete"), null=True, blank=True, validators=_PER_CENT)
    note = models.CharField(_("note"), max_length=500, blank=True)

    LOGGED_FIELDS = ("project", "as_of", "percent", "note")

    class Meta:
        ordering = ("as_of", "pk")
