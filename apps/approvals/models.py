from typing import Any, Self

from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.signable import ChainStep, Signable, kind_of, signable_models
from apps.core.guards import Guard
from apps.core.models import Actor, Linked, ScopedQuerySet, Versioned
from apps.core.money import shown_in_wan
from apps.core.roles import READERS, Role
from apps.core.stored_json import DocumentField
from apps.core.text import labelled

SIGNER_ROLES = (Role.REVIEWER, Role.APPROVER)
_STEP_NAMES = {Role.REVIEWER: _("Technical review"), Role.APPROVER: _("Approval"), Role.EXPERT: _("Panel member")}


def step_label(step: "ChainStep | Step") -> str:
    return step.name or str(_STEP_NAMES[Role(step.role)])


class OfKind(models.Model):
    kind = models.CharField(_("kind of subject"), max_length=80)

    class Meta:
        abstract = True

    @property
    def subject_model(self) -> type[Signable]:
        return signable_models()[self.kind]

    @property
    def kind_label(self) -> str:
        return str(capfirst(self.subject_model._meta.verbose_name))


class Chain(OfKind, Versioned):
    """The steps that one kind of subject passes in a region, and in those below it that have no chain of their own."""

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    steps = DocumentField(_("steps"))

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ("region__full_name", "kind")
        constraints = (models.UniqueConstraint(fields=["region", "kind"], name="one_chain_per_kind"),)

    def __str__(self) -> str:
        return labelled(self.region, self.kind_label)

    @staticmethod
    def describe_steps(before: Any, after: Any) -> list[tuple[str, str, str]]:
        return [(str(capfirst(_("steps"))), describe_chain(before or []), describe_chain(after or []))]


def describe_chain(steps: list[dict[str, Any]]) -> str:
    def described(step: ChainStep) -> str:
        terms = [str(Role(step.role).label), step.username]
        if step.above_fen is not None:
            terms.append(gettext("above %(amount)s × 10,000 yuan") % {"amount": shown_in_wan(step.above_fen)})
        return f"{step_label(step)} ({', '.join(filter(None, terms))})"

    return " → ".join(described(ChainStep(**step)) for step in steps) or "—"


class ApprovalQuerySet(ScopedQuerySet["Approval"]):
    def visible_to(self, user: Actor) -> Self:
        named = Step.objects.filter(assignee=user.pk, role=Role.EXPERT).values("approval")
        as_expert = Q(pk__in=named if user.holds((Role.EXPERT,)) else [])
        return self.filter(Q(region__in=user.reach(READERS)) | as_expert)

    def of(self, subject: Signable) -> Self:
        return self.filter(kind=kind_of(type(subject)), items__subject_id=subject.pk)

    def waiting_for(self, user: User) -> Self:
        """Those with a step that the user may sign now."""
        may_sign = Q(assignee=user, role=Role.EXPERT, approval__region__in=user.panel_regions())
        for role in SIGNER_ROLES:
            may_sign |= (Q(assignee=None) | Q(assignee=user)) & Q(role=role, approval__region__in=user.reach((role,)))
        steps = Step.objects.filter(approval=OuterRef("pk"))
        due = steps.filter(may_sign, position=F("approval__position"), signed_by=None)
        pending = self.filter(Exists(due), ~Exists(steps.filter(signed_by=user)), status=Approval.Status.PENDING)
        return pending.exclude(authors=user)

    def returned_to(self, user: User) -> Self:
        """Returned submissions of the user's that nobody has followed up."""
        returned = self.filter(status=Approval.Status.RETURNED, submitted_by=user)
        later = Item.objects.filter(
            approval__kind=OuterRef("approval__kind"),
            subject_id=OuterRef("subject_id"),
            approval__gt=OuterRef("approval"),
        )
        unanswered = Q(pk__in=[])
        for kind, model in signable_models().items():
            drafts = ScopedQuerySet[Any](model).without_voided_dams().filter(status="draft").values("pk")
            unanswered |= Q(approval__kind=kind, subject_id__in=drafts)
        return returned.filter(Exists(Item.objects.filter(unanswered, ~Exists(later), approval=OuterRef("pk"))))

    def rejected_for(self, user: User) -> Self:
        """Rejections of what the user wrote or submitted, until they mark them as read."""
        read = Decision.objects.filter(approval=OuterRef("pk"), verb=Decision.Verb.READ, actor=user)
        return self.filter(~Exists(read), status=Approval.Status.REJECTED, authors=user)


class Approval(Linked, OfKind, Versioned):
    """One submission of one subject, or of a batch. A subject that is returned and submitted again gets a new one."""

    class Status(models.TextChoices):
        PENDING = "pending", _("Awaiting signature")
        APPROVED = "approved", _("Approved")
        RETURNED = "returned", _("Returned for changes")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    subject_label = models.TextField(_("subject"))
    size = models.PositiveIntegerField(_("number of subjects"))
    dam_id = models.BigIntegerField(null=True, blank=True)
    fingerprint = models.CharField(_("fingerprint"), max_length=64)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING, db_index=True)
    position = models.PositiveSmallIntegerField(default=1)
    submitted_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("submitted by"))
    submitted_at = models.DateTimeField(_("submitted"), default=timezone.now)
    closed_at = models.DateTimeField(null=True, blank=True)
    authors = models.ManyToManyField(User, related_name="+")

    route = "approvals:detail"
    objects = ApprovalQuerySet.as_manager()
    guard = Guard(when="OLD.status <> 'pending'")
    audit_labels = {"step": _("Step"), "detail": _("Details")}

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        if self.size > 1:
            return gettext("%(kind)s: a batch of %(count)d") % {"kind": self.kind_label, "count": self.size}
        return labelled(self.kind_label, self.subject_label)

    @property
    def audit_scope(self) -> tuple[int, int | None]:
        return self.region_id, self.dam_id

    @property
    def is_pending(self) -> bool:
        return self.status == Approval.Status.PENDING

    @property
    def is_sent_back(self) -> bool:
        """Whether it ended by making its subjects drafts again, so that they may have changed since."""
        return self.status in (Approval.Status.RETURNED, Approval.Status.WITHDRAWN)

    def last_step_taken(self) -> "Decision | None":
        """The last decision that moved it. Once it has ended, this is the one that ended it."""
        return self.decisions.exclude(verb__in=(Decision.Verb.COMMENT, Decision.Verb.READ)).last()

    @property
    def status_tone(self) -> str:
        return {"pending": "info", "approved": "good", "returned": "warn", "rejected": "bad"}.get(
            self.status, "neutral"
        )

    def subjects(self) -> models.QuerySet[Any]:
        return self.subject_model.with_relations().filter(pk__in=self.items.values("subject_id")).order_by("pk")

    def subjects_seen_by(self, user: User) -> Any:
        subjects: Any = self.subjects()
        return subjects.visible_to(user)

    @property
    def locked_with(self) -> list[Any]:
        """A subject, or a dam that it funds, may have moved out of the approval's region."""
        return [self.subjects(), *self.subject_model.rows_affected(self.subjects())]


class Item(models.Model):
    """A subject of an approval, and the fingerprint of its content when it was submitted."""

    approval = models.ForeignKey(Approval, models.PROTECT, related_name="items")
    subject_id = models.BigIntegerField(db_index=True)
    fingerprint = models.CharField(max_length=64)

    guard = Guard()

    def __str__(self) -> str:
        return self.fingerprint


class KeptContent(models.Model):
    """An item's `signed_content`, copied when it is returned or withdrawn. Earlier releases kept none."""

    item = models.OneToOneField(Item, models.PROTECT, related_name="kept")
    content = DocumentField()

    guard = Guard()

    def __str__(self) -> str:
        return str(self.item)


class Step(models.Model):
    """A signature that an approval needs. Steps that share a position are signed in any order."""

    approval = models.ForeignKey(Approval, models.PROTECT, related_name="steps")
    position = models.PositiveSmallIntegerField()
    name = models.CharField(max_length=100, blank=True)
    role = models.CharField(max_length=20, choices=Role)
    assignee = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    signed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    signed_at = models.DateTimeField(null=True)

    guard = Guard(when="OLD.signed_by_id IS NOT NULL")

    class Meta:
        ordering = ("position", "pk")
        constraints = (models.UniqueConstraint(fields=["approval", "signed_by"], name="nobody_signs_twice"),)

    def __str__(self) -> str:
        return step_label(self)


class Decision(models.Model):
    """Something said or done on an approval, with the person's name and the audit chain's head as they were."""

    class Verb(models.TextChoices):
        SUBMIT = "submit", _("Submitted")
        SIGN = "sign", _("Signed")
        RETURN = "return", _("Returned for changes")
        REJECT = "reject", _("Rejected")
        WITHDRAW = "withdraw", _("Withdrawn")
        COMMENT = "comment", _("Commented")
        REASSIGN = "reassign", _("Reassigned")
        READ = "read", _("Marked as read")

    approval = models.ForeignKey(Approval, models.PROTECT, related_name="decisions")
    step = models.ForeignKey(Step, models.PROTECT, null=True, related_name="+")
    verb = models.CharField(max_length=10, choices=Verb)
    actor = models.ForeignKey(User, models.PROTECT, related_name="+")
    actor_name = models.TextField()
    reason = models.TextField()
    detail = models.TextField(blank=True, default="")  # what a signer acknowledged, or who now has a step
    at = models.DateTimeField(default=timezone.now)
    audit_head = models.CharField(max_length=64)

    guard = Guard()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.actor_name}: {self.get_verb_display()}"
