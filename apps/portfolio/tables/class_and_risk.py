from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import own_name
from apps.assessments import labels
from apps.assessments.summary import ZONE_LABEL
from apps.assessments.tables import grade_column
from apps.core.lists import Column
from apps.dams.models import Dam
from apps.portfolio.class_and_risk import Disagreement


def _zone(row: Disagreement) -> str:
    is_screened = row.zone == labels.SCREENED
    return labels.zone_span_label(row.zone_low, row.zone_high) if is_screened else str(labels.zone_label(row.zone))


def _zone_cell(row: Disagreement) -> str:
    return labels.zone_span(row.zone_low, row.zone_high) if row.zone == labels.SCREENED else labels.zone_badge(row.zone)


def _funding_cell(row: Disagreement) -> str:
    return f"{row.funding.label} ({row.funded_in})" if row.funded_in else str(row.funding.label)


COLUMNS = [
    Column(_("code"), "code", on_page=False),
    Column(
        _("name"),
        "name",
        cell=lambda row: row.name or row.code,
        link=lambda row: reverse("portfolio:entry", args=[row.entry]),
    ),
    Column(_("region"), "region_name", show=own_name),
    Column(_("Disagreement"), lambda row: str(row.kind.label), on_page=False),
    Column(_("safety class"), lambda row: str(Dam.SafetyClass(row.safety_class).label), sort="safety_class"),
    Column(_("last safety appraisal"), "appraised_on"),
    Column(ZONE_LABEL, _zone, cell=_zone_cell),
    grade_column(lambda row: row.grade if row.grade or row.assessment else None),
    Column(_("population at risk"), "population_at_risk", numeric=True),
    Column(_("Funding of works"), lambda row: str(row.funding.label), cell=_funding_cell),
    Column(_("budget year"), "funded_in", on_page=False),
    Column(
        _("What to do"),
        lambda row: row.advice,
        cell=lambda row: format_html('<div class="text-wrap small" style="min-width: 16rem">{}</div>', row.advice),
    ),
]
