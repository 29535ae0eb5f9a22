"""The columns of applications and of kept risks."""

from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import own_name
from apps.core.lists import Column, money_column
from apps.core.templatetags.ui import badge
from apps.funding.application_results import Outcomes
from apps.funding.models import Retention


def application_columns(outcome: Outcomes) -> list[Column]:
    return [
        Column(
            _("dam"),
            lambda row: str(row.dam),
            sort="dam__name",
            link=lambda row: reverse("funding:dam", args=[row.dam_id]),
        ),
        Column(_("region"), "dam.region.full_name", show=own_name),
        Column(_("budget year"), "year"),
        Column(_("Measure"), "measure.name"),
        money_column(_("Applied for (10,000 yuan)"), "amount_fen"),
        money_column(_("Granted (10,000 yuan)"), lambda row: outcome(row).granted_fen),
        Column(
            _("Outcome"),
            lambda row: str(outcome(row).result.label),
            cell=lambda row: badge(outcome(row).result.label, outcome(row).tone),
        ),
        Column(
            _("reason"),
            lambda row: outcome(row).reason,
            link=lambda row: f"{reverse('funding:why', args=[row.dam_id])}?year={row.year}",
        ),
        Column(_("grounds"), "grounds", on_page=False),
    ]


def _review_cell(row: Retention) -> str:
    return format_html("{} {}", row.review_on.isoformat(), badge(_("Review due"), "warn") if row.is_due else "")


RETENTION_COLUMNS = [
    Column(_("dam"), lambda row: str(row.dam), sort="dam__name", link=Retention.get_absolute_url),
    Column(_("region"), "dam.region.full_name"),
    Column(_("status"), "status", cell=lambda row: badge(row.get_status_display(), row.status_tone)),
    Column(_("To be reviewed by"), "review_on", cell=_review_cell),
    Column(_("risk assessment"), "assessment.status"),
    Column(_("the dam's net benefit"), "benefit", on_page=False),
    Column(_("how the risk is controlled"), "control", on_page=False),
    Column(_("why no further reduction is reasonably practicable"), "alarp", on_page=False),
]
