from typing import Any, Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import Region
from apps.approvals.signable import OPEN, SIGNED, Signable
from apps.assessments.criteria import wording
from apps.core.errors import ConflictError
from apps.core.models import Actor, ScopedQuerySet
from apps.core.roles import ADMINISTRATORS, READERS
from apps.core.stored_json import DocumentField


class CriteriaSetQuerySet(ScopedQuerySet["CriteriaSet"]):
    def visible_to(self, user: Actor) -> Self:
        """The built-in sets, those of the user's regions, and the signed ones of the regions above."""
        if not user.holds(READERS):
            return self.none()
        own = user.regions_with(READERS)
        above = Exists(own.filter(path__startswith=OuterRef("region__path")))
        return self.filter(Q(region=None) | Q(region__in=own) | Q(above, status__in=SIGNED))


class CriteriaSet(Signable):
    """A published set of criteria, which has no region, or one version of a region's own."""

    region = models.ForeignKey(
        Region, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("region")
    )
    key = models.CharField(_("key"), max_length=40, unique=True)
    title = models.CharField(_("title"), max_length=200)
    number = models.PositiveIntegerField(_("edition"), default=1)
    based_on = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("copied from")
    )
    data = DocumentField(_("criteria"))
    # The per-capita GDP and ecosystem value from which the environmental exponent was derived, if it was.
    exponent_basis = DocumentField(default=dict, blank=True)
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    route = "assessments:criteria_detail"
    objects = CriteriaSetQuerySet.as_manager()
    submitter_roles = ADMINISTRATORS
    needs_no_approval = models.Q(region=None)
    signed_relations = ("region",)
    _parsed: tuple[Any, damrisk.Criteria] | None = None

    class Meta:
        verbose_name = _("criteria set")
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(fields=["region", "number"], name="criteria_number_once"),
            models.UniqueConstraint(fields=["region"], condition=Q(status="approved"), name="one_approved_criteria"),
            models.CheckConstraint(
                condition=Q(region__isnull=False) | Q(status="approved"), name="built_in_criteria_stay_approved"
            ),
        )

    def __str__(self) -> str:
        return gettext(self.title) if self.is_built_in else self.title

    @property
    def is_built_in(self) -> bool:
        return self.region_id is None

    @property
    def is_open(self) -> bool:
        return self.status in OPEN

    @property
    def is_usable(self) -> bool:
        return self.status in SIGNED

    @property
    def criteria(self) -> damrisk.Criteria:
        if self.is_built_in:
            return damrisk.BUILT_IN[self.key]
        # Parsed once for a batch of dams, and again when the data is replaced.
        if self._parsed is None or self._parsed[0] is not self.data:
            self._parsed = self.data, damrisk.Criteria.from_dict(self.data)
        return self._parsed[1]

    @property
    def audit_label(self) -> str:
        return f"{self.title} #{self.number}"

    @staticmethod
    def describe_data(before: Any, after: Any) -> list[tuple[str, str, str]]:
        return wording.differences(*(data and damrisk.Criteria.from_dict(data) for data in (before, after)))

    @staticmethod
    def describe_exponent_basis(before: Any, after: Any) -> list[tuple[str, str, str]]:
        return wording.basis_differences(before or {}, after or {})

    @property
    def approval_region(self) -> Region:
        if self.region is None:
            raise ConflictError(_("A built-in set cannot be changed. Copy it for a region instead."))
        return self.region

    def signed_content(self) -> dict[str, Any]:
        return {
            "region": self.region_id,
            "number": self.number,
            "title": self.title,
            "based_on": self.based_on_id,
            "data": self.data,
            "exponent_basis": self.exponent_basis,
        }

    def differences(self) -> list[tuple[str, str, str]]:
        """Label, value in the set that it was copied from, and value here."""
        return wording.differences(self.based_on.criteria, self.criteria) if self.based_on else []

    def approval_facts(self) -> list[tuple[Any, Any]]:
        changes = format_html_join("", "<div>{}: {} → {}</div>", self.differences())
        facts = [(_("Copied from"), str(self.based_on)), (_("What differs"), changes or _("Nothing"))]
        if self.is_open:
            url = reverse("assessments:criteria_impact", args=[self.pk])
            facts.append((_("Impact"), format_html('<a href="{}">{}</a>', url, _("Dams that would change zone"))))
        return facts
