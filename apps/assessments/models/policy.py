from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region
from apps.assessments.labels import Quantity
from apps.core.models import Linked, ScopedQuerySet, Versioned
from apps.core.money import fen_field


class RiskPolicy(Linked, Versioned):
    """The figure that leads a region's pages, and the evidence that its works need. A blank field is inherited."""

    region = models.OneToOneField(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    lead = models.CharField(_("leading figure"), max_length=15, choices=Quantity, blank=True)
    # Works above the amount need at least that grade. 0 means all works.
    surveyed_above_fen = fen_field(_("survey needed above (fen)"), null=True, blank=True)
    assessed_above_fen = fen_field(_("engineer's assessment needed above (fen)"), null=True, blank=True)
    studied_above_fen = fen_field(_("full study needed above (fen)"), null=True, blank=True)

    route = "assessments:policy"
    objects = ScopedQuerySet.as_manager()

    class Meta:
        verbose_name = _("evidence and priorities")
        ordering = ("pk",)

    def __str__(self) -> str:
        return str(self.region)
