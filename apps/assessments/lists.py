from functools import lru_cache

from django.utils.translation import gettext_lazy as _

import damrisk
from apps.assessments import labels
from apps.assessments.criteria.selectors import CriteriaInForce
from apps.assessments.models import Assessment
from apps.assessments.selectors import risk_of
from apps.assessments.templatetags.risk import zone_badge
from apps.core.lists import Column
from apps.core.templatetags.ui import badge
from apps.core.text import scientific


def assessment_columns(*, of_one_dam: bool = False) -> list[Column]:
    """Figures are under the criteria in force today."""
    in_force = CriteriaInForce()

    @lru_cache(maxsize=1)  # a row's cells are made one after another
    def result(row: Assessment) -> damrisk.Evaluation:
        return damrisk.evaluate(risk_of(row.dam, row.content), in_force.at(row.dam.region).criteria)

    return [
        Column(_("risk assessment"), str, link=Assessment.get_absolute_url, sort="dam__name"),
        Column(_("code"), "dam.code", on_page=False),
        Column(_("region"), "dam.region.full_name", on_page=not of_one_dam),
        Column(_("status"), "status", cell=lambda row: badge(row.get_status_display(), row.status_tone)),
        Column(
            _("Failure probability (per year)"), lambda row: result(row).failure_probability, scientific, numeric=True
        ),
        Column(_("Risk index R"), lambda row: result(row).risk_index, numeric=True),
        Column(
            _("Risk zone"),
            lambda row: labels.zone_label(result(row).zone),
            cell=lambda row: zone_badge(result(row).zone),
        ),
        Column(_("source"), "source"),
        Column(_("author"), lambda row: str(row.author)),
        Column(_("created"), "created_at"),
    ]
