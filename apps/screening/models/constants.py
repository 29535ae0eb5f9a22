from collections.abc import Iterator, Sequence
from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region
from apps.approvals.signable import OPEN, SIGNED, Caution, Signable, Status
from apps.assessments.labels import listed
from apps.core.models import ScopedQuerySet
from apps.core.roles import ADMINISTRATORS, READERS
from apps.core.stored_json import DocumentField
from apps.core.templatetags.ui import badge
from apps.core.text import labelled
from apps.screening import constant_tables
from damrisk.screening import Constants

_LOWERS = _("Makes dams look safer")


class ScreeningSetQuerySet(ScopedQuerySet["ScreeningSet"]):
    def visible_to(self, user: Any) -> Self:
        """A province's readers see its drafts; those of its cities and counties see what was signed."""
        return self.filter(
            Q(region__in=user.reach(READERS)) | Q(region__in=user.regions_above(READERS), status__in=SIGNED)
        )

    def in_force(self) -> Self:
        return self.filter(status=Status.APPROVED)


class ScreeningSet(Signable):
    """One edition of a province's own screening constants and catalogue of works.

    Only a province has one, so that a county cannot raise its own dams in the list.
    """

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    number = models.PositiveIntegerField(_("edition"))
    # The edition in force when this one was begun, or none for the defaults. It stays in force until this one is.
    replaces = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")
    data = DocumentField(_("constants"))
    note = models.TextField(_("where the changed values come from"), max_length=4000, blank=True)
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    route = "screening:set"
    objects = ScreeningSetQuerySet.as_manager()
    submitter_roles = ADMINISTRATORS
    signed_relations = ("region",)

    class Meta:
        verbose_name = _("screening constants")
        ordering = ("-pk",)
        constraints = (
            models.UniqueConstraint(fields=["region", "number"], name="screening_set_number_once"),
            models.UniqueConstraint(fields=["region"], condition=Q(status="approved"), name="one_screening_set"),
            models.UniqueConstraint(
                fields=["region"], condition=Q(status__in=[*map(str, OPEN)]), name="one_open_screening_set"
            ),
        )

    def __str__(self) -> str:
        words = {"region": self.region.name, "number": self.number}
        return gettext("Screening constants of %(region)s, edition %(number)d") % words

    @property
    def audit_label(self) -> str:
        return f"{self.region.name} #{self.number}"

    @property
    def constants(self) -> Constants:
        return Constants.from_dict(self.data)

    @staticmethod
    def describe_data(before: Any, after: Any) -> list[tuple[str, str, str]]:
        return constant_tables.differences(Constants.from_dict(before or {}), Constants.from_dict(after))

    @property
    def approval_region(self) -> Region:
        return self.region

    def signed_content(self) -> dict[str, Any]:
        return {
            "region": self.region_id,
            "number": self.number,
            "replaces": self.replaces_id,
            "data": self.data,
            "note": self.note,
        }

    def differences(self) -> list[tuple[str, str, str]]:
        """Label, value in the edition that this one replaces, and value here."""
        return self.describe_data(self.replaces and self.replaces.data, self.data)

    def lowering(self) -> list[str]:
        """The labels of the differences that make dams look safer."""
        return constant_tables.lowering(self.replaces.constants if self.replaces else Constants(), self.constants)

    @classmethod
    def cautions(cls, subjects: Sequence[Self]) -> Iterator[Caution]:
        for row in subjects:
            if labels := row.lowering():
                yield Caution("lowers", labelled(_LOWERS, listed(labels)), [row.pk])

    def approval_facts(self) -> list[tuple[Any, Any]]:
        marks = dict.fromkeys(self.lowering(), badge(_LOWERS, "bad"))
        rows = ((*row, marks.get(row[0], "")) for row in self.differences())
        changes = format_html_join("", "<div>{}: {} → {} {}</div>", rows)
        return [
            (_("Replaces"), str(self.replaces or _("Default screening constants"))),
            (_("What differs"), changes or _("Nothing")),
            (_("Where the changed values come from"), self.note or _("Not stated")),
        ]
