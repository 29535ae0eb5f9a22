from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region
from apps.core.models import Linked, ScopedQuerySet, Versioned


class RetirementPolicy(Linked, Versioned):
    """Whether a region requires signed decisions. One that does not is still bound by any above it that does."""

    region = models.OneToOneField(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    requires_decision = models.BooleanField(_("downgrading and retirement need a signed decision"), default=True)

    route = "retirement:policy"
    objects = ScopedQuerySet.as_manager()

    class Meta:
        verbose_name = _("rule for downgrading and retirement")
        ordering = ("pk",)

    def __str__(self) -> str:
        return str(self.region)
