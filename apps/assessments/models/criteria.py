from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import Region
from apps.approvals.models import Approval
from apps.approvals.signable import OPEN, SIGNED, Caution, Facts, Signable, Status
from apps.assessments.criteria import strictness, wording
from apps.core.errors import ConflictError
from apps.core.models import Actor, ScopedQuerySet
from apps.core.roles import ADMINISTRATORS, READERS
from apps.core.stored_json import DocumentField
from apps.core.text import labelled

DEFAULT_KEY = "china"


class CriteriaSetQuerySet(ScopedQuerySet["CriteriaSet"]):
    def visible_to(self, user: Actor) -> Self:
        """The built-in sets, those of the user's regions, and the signed ones of the regions above."""
        if not user.holds(READERS):
            return self.none()
        own = user.reach(READERS)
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
    approval_template = "assessments/criteria/against_force.html"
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

    @cached_property
    def decided_at(self) -> datetime | None:
        """When it was approved or rejected."""
        final = Approval.objects.of(self).filter(status__in=(Approval.Status.APPROVED, Approval.Status.REJECTED))
        return final.values_list("closed_at", flat=True).first()

    @cached_property
    def baseline(self) -> "CriteriaSet":
        """The set in force in its region: now or, once this one has been decided on, just before that."""
        if self.decided_at is None:
            return CriteriaInForce().at(self.approval_region)
        lineage = self.approval_region.as_at(self.decided_at).lineage
        signed = CriteriaSet.objects.filter(region__in=lineage, status__in=SIGNED)
        earlier = [
            (lineage.index(row.approval_region.pk), at, row)
            for row in signed
            if (at := row.decided_at) and at < self.decided_at
        ]
        return max(earlier, key=lambda each: each[:2])[2] if earlier else CriteriaSet.objects.get(key=DEFAULT_KEY)

    def differences(self) -> list[strictness.Difference]:
        """From the baseline to this set."""
        return strictness.differences(self.baseline.criteria, self.criteria)

    @classmethod
    def cautions(cls, subjects: Sequence[Self]) -> Iterator[Caution]:
        for row in subjects:
            names = {"original": row.based_on, "current": row.baseline}
            if row.baseline != row.based_on:
                text = gettext("It was copied from “%(original)s”, but the set in force is “%(current)s”.")
                yield Caution(f"replaces:{row.baseline.pk}", text % names, [row.pk])
            for place, each in enumerate(row.differences()):
                if each.may_loosen:
                    text = labelled(each.effect.label, f"{each.label} ({each.before} → {each.after})")
                    yield Caution(f"looser:{place}", text, [row.pk])

    def approval_facts(self) -> Facts:
        facts: Facts = [(_("Copied from"), str(self.based_on))]
        if self.is_open:
            url = reverse("assessments:criteria_impact", args=[self.pk])
            facts.append((_("Impact"), format_html('<a href="{}">{}</a>', url, _("Dams that would change zone"))))
        return facts


class CriteriaInForce:
    """The approved sets, read once."""

    def __init__(self) -> None:
        rows = CriteriaSet.objects.filter(Q(region__isnull=False, status=Status.APPROVED) | Q(key=DEFAULT_KEY))
        self._by_region = {row.region_id: row for row in rows}

    def at(self, region: Region) -> CriteriaSet:
        """The nearest approved set up the tree, or else the default."""
        nearest = next((pk for pk in reversed(region.lineage) if pk in self._by_region), None)
        return self._by_region[nearest]
