from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region
from apps.core.models import Linked, ScopedQuerySet, Versioned
from apps.core.roles import READERS
from apps.core.stored_json import DocumentField
from apps.portfolio.rule_terms import sentences_of


class RulesQuerySet(ScopedQuerySet["FundingRules"]):
    def visible_to(self, user: Any) -> Self:
        """A region also reads the rules above it, since it follows them."""
        return self.filter(Q(region__in=user.reach(READERS)) | Q(region__in=user.regions_above(READERS)))


class FundingRules(Linked, Versioned):
    """Which dams a region may and must fund, and what each source may pay for. They replace those of a region above."""

    region = models.OneToOneField(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    content = DocumentField(_("rules"), default=dict, blank=True)  # as `rule_terms` describes
    basis = models.CharField(_("document that sets the rules"), max_length=200, blank=True)

    route = "portfolio:funding_rules_detail"
    objects = RulesQuerySet.as_manager()

    class Meta:
        verbose_name = _("funding rules")
        ordering = ("pk",)

    def __str__(self) -> str:
        return str(self.region)

    @staticmethod
    def describe_content(before: Any, after: Any) -> list[tuple[str, str, str]]:
        old, new = sentences_of(before or {}), sentences_of(after or {})
        gone, come = [one for one in old if one not in new], [one for one in new if one not in old]
        return [(str(_("Rules")), " ".join(gone), " ".join(come))]
