from collections.abc import Iterator, Sequence
from typing import Any, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.models import Approval
from apps.approvals.signable import Caution, Signable
from apps.core.guards import Guard
from apps.core.models import Actor, ScopedQuerySet, Versioned
from apps.core.roles import EDITORS, READERS, Role
from apps.core.stored_json import DocumentField
from apps.dams.models import Dam, OfDam
from damrisk.fmeca import SCALES, Levels

MAX_MODES = 1000
# What a signature covers of each mode, beside its levels. Part of the stored format.
_MODE_TEXTS = ("code", "function", "name", "cause", "direct_effect", "final_effect", "evidence", "consensus_reason")
_FROZEN_WITH_REVIEW = Guard(when="(SELECT status FROM fmeca_review WHERE id = OLD.review_id) <> 'draft'")


def _level(label: Any) -> "models.PositiveSmallIntegerField[int | None, int | None]":
    limits = [MinValueValidator(1), MaxValueValidator(5)]
    return models.PositiveSmallIntegerField(label, null=True, blank=True, validators=limits)


class ReviewQuerySet(ScopedQuerySet["Review"]):
    def visible_to(self, user: Actor) -> Self:
        invited = Panelist.objects.filter(user=user.pk).values("review") if user.holds((Role.EXPERT,)) else []
        return self.without_voided_dams().filter(Q(dam__region__in=user.regions_with(READERS)) | Q(pk__in=invited))


class Review(OfDam, Signable):
    """One FMECA of a dam. Its version rises with every change that a facilitator makes to it."""

    class Origin(models.TextChoices):
        BLANK = "blank", _("Built from nothing")
        TEMPLATE = "template", _("From a model-written template")
        REVIEW = "review", _("From an earlier review")
        WORKSHEET = "worksheet", _("From a worksheet")

    class Stage(models.TextChoices):
        PREPARING = "preparing", _("Preparing")
        SCORING = "scoring", _("Scoring")
        AGREEING = "agreeing", _("Discussing")
        CLOSED = "closed", _("Closed")

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="reviews", verbose_name=_("dam"))
    title = models.CharField(_("title"), max_length=200, blank=True)
    origin = models.CharField(_("source"), max_length=10, choices=Origin, default=Origin.BLANK)
    facilitator = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("facilitator"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    # Set by a migration, on the reviews that had been submitted before the rules of `tallies` changed.
    has_first_rules = models.BooleanField(default=False, editable=False)

    route = "fmeca:review"
    objects = ReviewQuerySet.as_manager()
    signed_relations = ("dam__region",)
    default_chain = ()
    approval_template = "fmeca/results/for_signers.html"
    audit_labels = {"copied_from": _("Source"), "modes": _("Failure modes"), "rewordings": _("Changed after scoring")}

    class Meta:
        verbose_name = _("FMECA review")
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.title or f"{self.dam} FMECA {timezone.localtime(self.created_at):%Y-%m-%d}"

    @property
    def approval_region(self) -> Region:
        return self.dam.region

    @property
    def counts_as_first_released(self) -> bool:
        """Whether its medians are of the last round alone, with every score in it, as its signers saw them."""
        return self.has_first_rules and not self.is_draft

    def open_round(self) -> "Round | None":
        return next((one for one in self.rounds.all() if one.closed_at is None), None)

    @property
    def stage(self) -> "Review.Stage":
        if not self.is_draft:
            return Review.Stage.CLOSED
        if not (rounds := self.rounds.all()):
            return Review.Stage.PREPARING
        return Review.Stage.AGREEING if all(one.closed_at for one in rounds) else Review.Stage.SCORING

    def may_facilitate(self, user: User) -> bool:
        """Any engineer of the region may stand in for the facilitator, unless they are on the panel."""
        return user.holds(EDITORS, self.dam.region) and not self.panelists.filter(user=user).exists()

    def panel(self) -> Sequence[User]:
        return [panelist.user for panelist in self.panelists.select_related("user")]

    def seat_of(self, user: User) -> "Panelist | None":
        """A seat counts only while its holder has a role that allows it."""
        return self.panelists.filter(user=user).first() if user.may_sit_on_panel(self.dam.region) else None

    def signed_content(self) -> dict[str, Any]:
        return self._content(self.remarks.all())

    def content_apart_from(self, approval_id: int) -> dict[str, Any]:
        return self._content(self.remarks.exclude(approval=approval_id))

    def _content(self, remarks: "models.QuerySet[Remark]") -> dict[str, Any]:
        links = Mode.triggers.through.objects.filter(from_mode__review=self).order_by("from_mode", "to_mode")
        scores = Score.objects.revealed().filter(round__review=self)
        # A dissent made during the signing joins the content only if the review comes back as a draft.
        ended = (Approval.Status.RETURNED, Approval.Status.WITHDRAWN)
        remarks = remarks.filter(Q(approval=None) | Q(approval__status__in=ended))
        reworded = [[pk, changes] for pk, changes in self.modes.values_list("pk", "rewordings") if changes]
        return {
            "dam": self.dam_id,
            "title": self.title,
            "nodes": list(self.nodes.values("code", "name", "module", "screened_out_because")),
            "modes": list(self.modes.values("id", *_MODE_TEXTS, *SCALES)),
            "triggers": list(links.values_list("from_mode", "to_mode")),
            "panel": list(self.panelists.values_list("user", flat=True)),
            "scores": list(scores.values_list("round__number", "mode", "user", *SCALES, "abstained")),
            "remarks": list(remarks.values("mode", "user", "text", "is_dissent")),
            **({"rewordings": reworded} if reworded else {}),
        }

    @classmethod
    def cautions(cls, subjects: Sequence[Self]) -> Iterator[Caution]:
        yield from super().cautions(subjects)
        for row in subjects:
            if late := row.remarks.filter(approval__status=Approval.Status.PENDING).count():
                text = gettext("Dissents recorded since submission: %(count)d.")
                statement = gettext("I have read the dissents recorded since submission (%(count)d).")
                yield Caution(f"dissents:{late}", text % {"count": late}, [row.pk], statement % {"count": late})

    def approval_facts(self) -> list[tuple[Any, Any]]:
        values = [mode.criticality for mode in self.modes.considered()]
        return [
            (_("Failure modes"), len(values)),
            (_("Total criticality"), sum(filter(None, values))),
            (_("Dissents"), self.remarks.filter(is_dissent=True).count()),
        ]


class PartQuerySet(ScopedQuerySet[Any]):
    def visible_to(self, user: Actor) -> Self:
        return self.filter(review__in=Review.objects.visible_to(user))


class PartOfReview(models.Model):
    guard = _FROZEN_WITH_REVIEW
    review: Any

    class Meta:
        abstract = True

    @property
    def audit_scope(self) -> Any:
        return self.review.audit_scope


class Node(PartOfReview, Versioned):
    """A subsystem (a code of 2 digits), second-level subsystem (4) or element (6). Its code holds its parent's."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="nodes")
    code = models.CharField(_("code"), max_length=6)
    name = models.CharField(_("name"), max_length=200, blank=True)
    # These two are an element's alone. A module groups elements, and has no code.
    module = models.CharField(_("module"), max_length=200, blank=True)
    screened_out_because = models.TextField(_("screened out because"), max_length=2000, blank=True)

    objects = PartQuerySet.as_manager()

    class Meta:
        ordering = ("code",)
        constraints = (models.UniqueConstraint(fields=["review", "code"], name="node_code_once"),)

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()

    @property
    def is_element(self) -> bool:
        return len(self.code) == 6


class Scored(models.Model):
    likelihood = _level(_("Mode likelihood"))
    consequence_likelihood = _level(_("Consequence likelihood"))
    severity = _level(_("Severity"))

    class Meta:
        abstract = True

    @property
    def levels(self) -> Levels:
        return Levels(self.likelihood, self.consequence_likelihood, self.severity)

    @property
    def criticality(self) -> int | None:
        return self.levels.criticality


class ModeQuerySet(PartQuerySet):
    def considered(self) -> Self:
        """Those whose element has not been screened out."""
        return self.filter(element__screened_out_because="")


class Mode(PartOfReview, Scored, Versioned):
    """How a function of an element fails. The function's modes share its code. The levels are the consensus."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="modes")
    element = models.ForeignKey(Node, models.PROTECT, related_name="modes", verbose_name=_("element"))
    code = models.CharField(_("code"), max_length=8)
    function = models.CharField(_("function"), max_length=200, blank=True)
    name = models.CharField(_("Failure mode"), max_length=200)
    cause = models.TextField(_("cause"), max_length=2000, blank=True)
    direct_effect = models.TextField(_("direct effect"), max_length=2000, blank=True)
    final_effect = models.TextField(_("final effect"), max_length=2000, blank=True)
    evidence = models.TextField(_("evidence"), max_length=4000, blank=True)
    triggers = models.ManyToManyField(
        "self", symmetrical=False, blank=True, related_name="triggered_by", verbose_name=_("can trigger")
    )
    consensus_reason = models.TextField(_("reason for leaving the median"), max_length=2000, blank=True)
    # Each change to its wording since it was first scored, as an `apps.fmeca.rewording.Rewording`.
    rewordings = DocumentField(_("changes after scoring"), default=list, blank=True, editable=False)

    objects = ModeQuerySet.as_manager()
    audit_labels = {"triggers": _("can trigger")}

    class Meta:
        ordering = ("code", "pk")

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class Panelist(PartOfReview):
    review = models.ForeignKey(Review, models.PROTECT, related_name="panelists")
    user = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("expert"))
    finished_round = models.PositiveSmallIntegerField(default=0)  # the number of the last round that they finished

    objects = PartQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=["review", "user"], name="panelist_once"),)

    def __str__(self) -> str:
        return self.user.signature


class Round(PartOfReview):
    review = models.ForeignKey(Review, models.PROTECT, related_name="rounds")
    number = models.PositiveSmallIntegerField(_("round"))
    modes = models.ManyToManyField(Mode, related_name="rounds")
    opened_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True, blank=True)

    objects = PartQuerySet.as_manager()
    guard = Guard(when="OLD.closed_at IS NOT NULL")
    audit_labels = {"levels": _("Consensus"), "modes_scored": _("Failure modes"), "scores": _("Scores")}

    class Meta:
        ordering = ("number",)
        constraints = (
            models.UniqueConstraint(fields=["review", "number"], name="round_number_once"),
            models.UniqueConstraint(fields=["review"], condition=Q(closed_at=None), name="one_open_round"),
        )

    def __str__(self) -> str:
        return gettext("Round %(number)d") % {"number": self.number}

    @property
    def audit_label(self) -> str:
        return f"{self.review} ({self.number})"


class ScoreQuerySet(ScopedQuerySet["Score"]):
    def revealed(self) -> Self:
        return self.filter(round__closed_at__isnull=False)

    def visible_to(self, user: Actor) -> Self:
        """Until its round closes, a score is its author's alone. That binds facilitators and superusers too."""
        open_to_them = Q(user=user.pk) | Q(round__closed_at__isnull=False)
        return self.filter(open_to_them, round__review__in=Review.objects.visible_to(user))


class Score(Scored):
    round = models.ForeignKey(Round, models.PROTECT, related_name="scores")
    mode = models.ForeignKey(Mode, models.PROTECT, related_name="scores")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    abstained = models.BooleanField(_("abstained"), default=False)

    objects = ScoreQuerySet.as_manager()
    guard = Guard(when="(SELECT closed_at FROM fmeca_round WHERE id = OLD.round_id) IS NOT NULL")

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=["round", "user", "mode"], name="score_once"),)

    def __str__(self) -> str:
        return f"{self.user}: {self.mode}"


class Remark(PartOfReview):
    """A contribution to a mode's discussion, or an expert's dissent from its consensus. Neither can be taken back."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="remarks")
    mode = models.ForeignKey(Mode, models.PROTECT, related_name="remarks")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    user_name = models.TextField()
    text = models.TextField(_("remark"), max_length=4000)
    is_dissent = models.BooleanField(_("dissent"), default=False)
    at = models.DateTimeField(default=timezone.now)
    approval = models.ForeignKey(
        Approval, models.PROTECT, null=True, related_name="+", help_text="Set on a dissent made during the signing."
    )

    objects = PartQuerySet.as_manager()
    guard = Guard()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return str(self.mode)

    @property
    def byline(self) -> str:
        late = gettext("%(name)s, during the signing") % {"name": self.user_name}
        return late if self.approval_id else self.user_name
