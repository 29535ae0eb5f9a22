from typing import Any, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region
from apps.core.models import Actor, ScopedQuerySet, Versioned
from apps.core.roles import READERS
from damrisk.appraisal import Constants
from damrisk.appraisal.constants import RANGES

FIRST_YEAR, LAST_YEAR = 1980, 2100


def _constant(name: str, label: Any) -> "models.FloatField[float, float]":
    low, high = RANGES[name]
    limits = [MinValueValidator(low), MaxValueValidator(high)]
    return models.FloatField(label, default=getattr(Constants(), name), validators=limits)


class ConstantSetQuerySet(ScopedQuerySet["ConstantSet"]):
    def visible_to(self, user: Actor) -> Self:
        """Those of the user's regions, and of the regions above, which may be in force in theirs."""
        if user.is_superuser:
            return self.all()
        own = user.reach(READERS)
        return self.filter(Q(region__in=own) | Q(Exists(own.filter(path__startswith=OuterRef("region__path")))))


class ConstantSet(Versioned):
    """A region's socio-economic constants, from one year on."""

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    year = models.PositiveSmallIntegerField(
        _("year"), validators=[MinValueValidator(FIRST_YEAR), MaxValueValidator(LAST_YEAR)]
    )
    gdp_per_capita_yuan = _constant("gdp_per_capita_yuan", _("GDP per capita (yuan)"))
    gdp_growth = _constant("gdp_growth", _("yearly growth of GDP per capita"))
    mortality_rate = _constant("mortality_rate", _("yearly mortality rate"))
    utility_exponent = _constant("utility_exponent", _("utility exponent"))
    demographic_constant = _constant("demographic_constant", _("demographic constant"))
    discount_rate = _constant("discount_rate", _("discount rate"))
    value_of_life_yuan = _constant("value_of_life_yuan", _("value of a life (yuan)"))
    source = models.CharField(_("Source"), max_length=300, blank=True)

    objects = ConstantSetQuerySet.as_manager()

    class Meta:
        verbose_name = _("socio-economic constants")
        ordering = ("region__full_name", "-year")
        constraints = (models.UniqueConstraint(fields=["region", "year"], name="constants_once_a_year"),)

    def __str__(self) -> str:
        return f"{self.region} · {self.year}"

    @property
    def audit_scope(self) -> tuple[int, None]:
        return self.region_id, None

    @property
    def constants(self) -> Constants:
        return Constants(**{name: getattr(self, name) for name in RANGES})
