from typing import Any, Self

from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.signable import OPEN, Facts, Signable, Status
from apps.assessments.models import Assessment
from apps.core.models import ScopedQuerySet
from apps.core.money import fen_field
from apps.core.stored_json import DocumentField
from apps.core.text import UNKNOWN, labelled
from apps.dams.models import Dam, OfDam
from apps.retirement import dam_state
from apps.retirement.grounds import CONSEQUENCES, Ground, Obstacle

MAX_TEXT = 4000
#: What a decision is called, and what its last signature does, by the status that it gives.
TITLES: dict[str, Any] = {
    Dam.Status.RETIRED: _("Retire the dam"),
    Dam.Status.DOWNGRADED: _("Downgrade the dam"),
    Dam.Status.UNDER_CONSTRUCTION: _("Mark as under construction"),
    Dam.Status.OPERATING: _("Return to operation"),
}
EFFECTS: dict[str, Any] = {
    Dam.Status.RETIRED: _(
        "A retired dam is left out of all later screenings, rankings and funding, and needs no more safety appraisals."
    ),
    Dam.Status.DOWNGRADED: _(
        "A downgraded dam is still ranked, funded and appraised. Its capacity and levels stay as they are until "
        "somebody edits them."
    ),
    Dam.Status.UNDER_CONSTRUCTION: _(
        "A dam under construction is still ranked, but gets no works in indicative plans and no standard measures."
    ),
    Dam.Status.OPERATING: _("An operating dam is screened, ranked, funded and appraised like any other."),
}


class DecisionQuerySet(ScopedQuerySet["StatusDecision"]):
    def open(self) -> Self:
        return self.filter(status__in=OPEN)

    def in_force(self) -> Self:
        """Approved, and the dam still has the status that it gave."""
        return self.filter(status=Status.APPROVED, dam__status=F("new_status"))


class StatusDecision(OfDam, Signable):
    """The decision to downgrade or retire a dam (降等报废), or to take such a decision back."""

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="status_decisions", verbose_name=_("dam"))
    new_status = models.CharField(_("new status"), max_length=20, choices=Dam.Status)
    grounds = DocumentField(_("grounds for the decision"), default=list, blank=True)
    obstacle = models.CharField(_("why the dam is not strengthened"), max_length=12, choices=Obstacle, blank=True)
    explanation = models.TextField(_("the facts and the evidence"), max_length=MAX_TEXT)
    lost_benefits = models.TextField(_("the benefits that are lost"), max_length=MAX_TEXT, blank=True)
    lost_benefit_fen = fen_field(_("benefits lost each year (fen)"), null=True, blank=True)
    replacement = models.TextField(_("what is done about the lost benefits"), max_length=MAX_TEXT, blank=True)
    remaining_risk = models.TextField(_("what is done about the remaining risk"), max_length=MAX_TEXT, blank=True)
    # The id, name and hash of each attached file.
    attachments = DocumentField(_("attachments"), default=list, blank=True)
    # The `dam_state` that the signers saw. Written at submission.
    as_submitted = DocumentField(default=dict, blank=True, editable=False)
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("author"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    route = "retirement:decision"
    objects = DecisionQuerySet.as_manager()
    signed_relations = ("dam__region",)
    approval_template = "retirement/parts/grounds.html"
    # Signed, so part of the stored format.
    CASE = ("grounds", "obstacle", "explanation", *CONSEQUENCES, "lost_benefit_fen")

    class Meta:
        verbose_name = _("decision on downgrading or retirement")
        ordering = ("-pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["dam"], condition=Q(status__in=[*map(str, OPEN)]), name="one_open_status_decision"
            ),
        )

    def __str__(self) -> str:
        return labelled(self.dam, TITLES[self.new_status])

    @property
    def audit_label(self) -> str:
        """Stored, so in no language."""
        return str(self.dam)

    @property
    def approval_region(self) -> Region:
        return self.dam.region

    def signed_content(self) -> dict[str, Any]:
        names = ("new_status", *self.CASE, "attachments", "as_submitted")
        return {"dam": self.dam_id, **{name: getattr(self, name) for name in names}}

    describe_attachments = staticmethod(Assessment.describe_attachments)
    describe_as_submitted = staticmethod(dam_state.differences)

    @staticmethod
    def describe_grounds(before: Any, after: Any) -> list[tuple[str, str, str]]:
        old, new = ("; ".join(str(Ground(key).label) for key in keys or ()) or UNKNOWN for keys in (before, after))
        return [(str(capfirst(gettext("grounds for the decision"))), old, new)]

    def approval_facts(self) -> Facts:
        return [(capfirst(_("new status")), self.get_new_status_display())]

    @property
    def ground_labels(self) -> list[Any]:
        return [Ground(key).label for key in self.grounds]

    @property
    def effect(self) -> Any:
        return EFFECTS[self.new_status]

    @property
    def is_in_force(self) -> bool:
        return self.status == Status.APPROVED and self.dam.status == self.new_status
