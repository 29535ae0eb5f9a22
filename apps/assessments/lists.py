from functools import lru_cache
from operator import attrgetter

from django.utils.translation import gettext_lazy as _

from apps.assessments import tables
from apps.assessments.models import Assessment
from apps.assessments.selectors import explain
from apps.assessments.selectors.criteria import CriteriaInForce
from apps.assessments.summary import RiskSummary, in_order
from apps.core.lists import Column
from apps.core.templatetags.ui import badge


def assessment_columns(lead: str, *, of_one_dam: bool = False) -> list[Column]:
    """Figures are under the criteria in force today."""
    in_force = CriteriaInForce()

    @lru_cache(maxsize=1)  # a row's cells are made one after another
    def figures(row: Assessment) -> RiskSummary:
        return explain(row, in_force.at(row.dam.region).criteria).summary

    others = in_order(lead)[1:]
    return [
        Column(_("risk assessment"), str, link=Assessment.get_absolute_url, sort="dam__name"),
        Column(_("code"), "dam.code", on_page=False),
        Column(_("region"), "dam.region.full_name", on_page=not of_one_dam),
        Column(_("status"), "status", cell=lambda row: badge(row.get_status_display(), row.status_tone)),
        tables.figure_column(lead, figures),
        tables.zone_column(figures),
        tables.grade_column(attrgetter("grade")),
        *(tables.figure_column(name, figures, on_page=name != "economic_risk") for name in others),
        Column(_("source"), "source"),
        Column(_("author"), lambda row: str(row.author)),
        Column(_("created"), "created_at"),
        Column(_("source of the figures"), "evidence_source", on_page=False),
        Column(_("date of the figures"), "evidence_date", on_page=False),
        *tables.range_columns(figures),
        tables.at_least_column(figures),
    ]
