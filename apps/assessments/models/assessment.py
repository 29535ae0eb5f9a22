from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.signable import OPEN, PENDING, Caution, Facts, Signable, Status
from apps.assessments import content as contents
from apps.assessments import labels
from apps.assessments.content.set_aside import compare as compare_set_aside
from apps.assessments.evidence import SCREENED_GRADES, Statement, is_screened
from apps.assessments.labels import grade_badge
from apps.assessments.models.today import cautions_from, findings, recalculated
from apps.assessments.summary import FIGURE_LABELS, GRADE_LABEL, ZONE_LABEL, RiskSummary
from apps.core.models import ScopedQuerySet
from apps.core.stored_json import DocumentField
from apps.core.text import number
from apps.dams.models import Dam, OfDam, has_happened


class AssessmentQuerySet(ScopedQuerySet["Assessment"]):
    def approved(self) -> Self:
        """At most one for each dam."""
        return self.filter(status=Status.APPROVED)

    def open(self) -> Self:
        """Being written or signed; at most one for each dam."""
        return self.filter(status__in=OPEN)

    def working(self) -> Self:
        """Each dam's open assessment or, if it has none, its approved one."""
        opened = Assessment.objects.open().filter(dam=models.OuterRef("dam"))
        return self.filter(Q(status__in=OPEN) | Q(~models.Exists(opened), status=Status.APPROVED))

    def assessed(self) -> Self:
        """Those that rest on more than a screening."""
        return self.exclude(grade__in=SCREENED_GRADES)


class Assessment(OfDam, Signable):
    """One version of a dam's failure modes and their consequences. `apps.assessments.content` describes the content."""

    class Source(models.TextChoices):
        WRITTEN = "written", _("Written")
        IMPORTED = "imported", _("Imported from a ledger")
        SCREENED = "screened", _("Adopted from a screening")

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="assessments", verbose_name=_("dam"))
    number = models.PositiveIntegerField(_("assessment number"))
    source = models.CharField(_("source"), max_length=10, choices=Source, default=Source.WRITTEN)
    content = DocumentField(_("content"), default=dict)
    grade = models.CharField(_("grade of evidence"), max_length=10, choices=labels.Grade, blank=True, default="")
    evidence_source = models.CharField(_("source of the figures"), max_length=200, blank=True, default="")
    evidence_date = models.DateField(_("date of the figures"), null=True, blank=True, validators=[has_happened])
    # The grade and best estimates of the screening that was adopted. They outlast edits, to limit the grade.
    as_screened = DocumentField(default=dict, blank=True, editable=False)
    # The editor's typing for the methods that are not chosen. It is never signed.
    set_aside = DocumentField(default=dict, blank=True, editable=False)
    # The id, name and hash of each attached file.
    attachments = DocumentField(_("attachments"), default=list, blank=True)
    # The criteria, the facts from the register and the result that the signers saw. Written at submission.
    as_submitted = DocumentField(default=dict, blank=True, editable=False)
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("author"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    route = "assessments:detail"
    objects = AssessmentQuerySet.as_manager()
    signed_relations = ("dam__region",)
    approval_template = "assessments/parts/for_signers.html"

    class Meta:
        verbose_name = _("risk assessment")
        ordering = ("-pk",)
        # The home page and the list count the drafts at every view.
        indexes = (
            models.Index(fields=["source", "author", "dam"], condition=Q(status="draft"), name="assessment_drafts"),
        )
        constraints = (
            models.UniqueConstraint(fields=["dam", "number"], name="assessment_number_once"),
            models.UniqueConstraint(
                fields=["dam"], condition=Q(status__in=[*map(str, OPEN)]), name="one_open_assessment"
            ),
            models.UniqueConstraint(fields=["dam"], condition=Q(status="approved"), name="one_approved_assessment"),
        )

    def __str__(self) -> str:
        return gettext("%(dam)s, assessment %(number)d") % {"dam": self.dam, "number": self.number}

    @property
    def audit_label(self) -> str:
        return f"{self.dam} #{self.number}"

    @staticmethod
    def describe_content(before: Any, after: Any) -> list[tuple[str, str, str]]:
        return contents.compare(before, after)

    describe_set_aside = staticmethod(compare_set_aside)

    @staticmethod
    def describe_attachments(before: Any, after: Any) -> list[tuple[str, str, str]]:
        old, new = (
            labels.listed(f"{file['name']} ({file['sha256'][:8]})" for file in files or ()) or "—"
            for files in (before, after)
        )
        return [(gettext("Attachments"), old, new)]

    @staticmethod
    def describe_evidence(before: Any, after: Any) -> list[tuple[str, str, str]]:
        return Statement(**before or {}).changes_to(Statement(**after or {}))

    @staticmethod
    def describe_as_submitted(before: Any, after: Any) -> list[tuple[str, str, str]]:
        old, new = (
            _summary(seen, labels.Grade.REGISTER if seen.get("zone") == labels.SCREENED else "")
            for seen in (before, after)
        )
        return old.differences_to(new)

    @property
    def approval_region(self) -> Region:
        return self.dam.region

    @property
    def evidence(self) -> Statement:
        return Statement(self.grade, self.evidence_source, self.evidence_date)

    @property
    def is_screened(self) -> bool:
        return is_screened(self.grade)

    @classmethod
    def validate_evidence(cls, values: Mapping[str, Any]) -> None:
        cls(**values).clean_fields(exclude=[field.name for field in cls._meta.fields if field.name not in values])

    def signed_content(self) -> dict[str, Any]:
        # Left out where nothing is stated, so that what was signed before there were grades still verifies.
        stated = {"evidence": self.evidence.to_dict()} if self.evidence else {}
        return {
            "dam": self.dam_id,
            "number": self.number,
            "content": self.content,
            "attachments": self.attachments,
            "as_submitted": self.as_submitted,
            **stated,
        }

    @property
    def submitted_summary(self) -> RiskSummary:
        """The figures as they were submitted."""
        return _summary(self.as_submitted, self.grade)

    @property
    def submitted_method(self) -> int:
        """The version of the method that gave those figures. Version 1 did not record itself."""
        return int(self.as_submitted.get("method_version", 1))

    @classmethod
    def cautions(cls, subjects: Sequence[Self]) -> Iterator[Caution]:
        return cautions_from(findings(subjects))

    def approval_facts(self) -> Facts:
        today = recalculated([self]) if self.status in PENDING else {}
        return _facts(today.get(self.pk, self.submitted_summary))

    @classmethod
    def facts_in(cls, content: Mapping[str, Any]) -> Facts:
        return _facts(_summary(content["as_submitted"], content.get("evidence", {}).get("grade", "")))

    @classmethod
    def batch_facts(cls, subjects: models.QuerySet[Self]) -> Facts:
        counts = dict(subjects.order_by().values_list("grade").annotate(models.Count("pk")))
        return [(grade_badge(grade), number(counts[grade])) for grade in (*labels.Grade.values, "") if grade in counts]


def _summary(seen: Mapping[str, Any], grade: str) -> RiskSummary:
    return RiskSummary(seen, seen.get("zone"), grade, seen.get("spread", {}), seen.get("at_least", ()))


def _facts(summary: RiskSummary) -> Facts:
    first, *others = ((label, summary.cell(name)) for name, label in FIGURE_LABELS.items())
    return [first, (ZONE_LABEL, summary.zone_badge), (GRADE_LABEL, grade_badge(summary.grade)), *others]
