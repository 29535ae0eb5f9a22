"""The columns of runs and of their entries."""

from functools import partial
from typing import Any

from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import own_name
from apps.assessments import labels
from apps.assessments.templatetags.risk import zone_badge
from apps.core.exports import Sheet
from apps.core.lists import Column
from apps.core.templatetags.ui import badge
from apps.core.text import WAN, moment, number, rescale, scientific
from apps.portfolio.models import Quantity, RankingEntry, RankingRun

RUN_COLUMNS = [
    Column(_("Ranking"), str, link=RankingRun.get_absolute_url, sort="pk"),
    Column(_("region"), "region_name"),
    Column(_("basis"), "basis"),
    Column(
        _("Ranking of the year"),
        lambda run: ", ".join(str(mark.year) for mark in run.years.all()),
        cell=lambda run: format_html_join(" ", "{}", ([badge(str(mark.year))] for mark in run.years.all())),
    ),
    Column(_("criteria"), lambda run: gettext(run.criteria["title"])),
    Column(_("status"), "job.status"),
    Column(_("finished"), "finished_at"),
    Column(_("started by"), lambda run: str(run.created_by)),
]
RANK_LABELS = {
    Quantity.RISK_INDEX: _("Rank by risk index"),
    Quantity.LIFE_RISK: _("Rank by life loss"),
    Quantity.ECONOMIC_RISK: _("Rank by economic loss"),
}


def _zone_cell(entry: RankingEntry) -> str:
    return format_html(
        '{} <small class="text-body-secondary">{}</small>', zone_badge(entry.zone), entry.get_governing_display()
    )


def _index_cell(entry: RankingEntry) -> str:
    if entry.risk_index is None:
        missing = gettext("Missing: %(inputs)s") % {"inputs": labels.inputs(entry.missing)}
        return format_html('<small class="text-body-secondary text-wrap">{}</small>', missing)
    return format_html("<b>{}</b>", number(entry.risk_index))


def _kind_zone(kind: str, entry: RankingEntry) -> Any:
    return labels.zone_label(entry.evaluation["zones"][kind])


def _kind_marks(entry: RankingEntry) -> str:

    marks = (
        (zone or "neutral", f"{labels.Kind(kind).label}: {labels.zone_label(zone)}", labels.KIND_LETTERS[kind])
        for kind, zone in entry.evaluation["zones"].items()
    )
    letters = format_html_join("", '<abbr class="badge kind-mark tone-{}" title="{}">{}</abbr>', marks)
    return format_html('<span class="text-nowrap">{}</span>', letters)


def rank_column(quantity: Quantity) -> Column:
    name = f"rank_{quantity}"
    return Column(RANK_LABELS[quantity], name, numeric=True, ascending=True)


FIGURE_COLUMNS = [
    Column(_("Failure probability (per year)"), "failure_probability", show=scientific, numeric=True),
    Column(_("Consequence score L"), "consequence_score", numeric=True),
    Column(_("Risk index R"), "risk_index", cell=_index_cell, numeric=True),
    Column(_("Index band"), "index_band", sort="risk_index"),
    Column(_("Expected life loss (people per year)"), "life_risk", show=scientific, numeric=True),
    Column(
        _("Expected economic loss (10,000 yuan per year)"),
        lambda entry: rescale(entry.economic_risk, divisor=WAN),
        sort="economic_risk",
        numeric=True,
    ),
    Column(_("Risk zone"), lambda entry: labels.zone_label(entry.zone), cell=_zone_cell, sort="zone_severity"),
    Column(_("Zone by kind"), _kind_marks, in_export=False),
    Column(_("Governing kind"), "governing", on_page=False),
    *(Column(kind.label, partial(_kind_zone, kind), on_page=False) for kind in labels.Kind),
    Column(_("Missing for the risk index"), lambda entry: labels.inputs(entry.missing), on_page=False),
    Column(_("Assessment status"), "assessment_status", on_page=False),
]


def entry_columns(by: Quantity) -> list[Column]:
    """The chosen rank first, and the other two last, to show where the orders disagree."""
    return [
        rank_column(by),
        Column(_("code"), "code", on_page=False),
        Column(_("name"), "name", cell=str, link=RankingEntry.get_absolute_url),
        Column(_("region"), "region_name", show=own_name),
        *FIGURE_COLUMNS,
        *(rank_column(quantity) for quantity in Quantity if quantity != by),
    ]


DAM_ENTRY_COLUMNS = [
    Column(_("Ranking"), lambda entry: str(entry.run), link=RankingEntry.get_absolute_url, sort="run"),
    Column(_("basis"), "run.basis"),
    Column(_("finished"), "run.finished_at"),
    *map(rank_column, Quantity),
    *FIGURE_COLUMNS,
]


def about_sheet(run: RankingRun) -> Sheet:
    """What a ranking's export needs to stand on its own."""
    facts = [
        (_("Ranking"), str(run)),
        (_("Region"), run.region_name),
        (_("Basis"), run.get_basis_display()),
        (_("Criteria"), gettext(run.criteria["title"])),
        (_("Finished"), moment(run.finished_at)),
        (_("Program version"), run.program_version),
        (_("Fingerprint"), run.fingerprint),
    ]
    return Sheet(gettext("About"), [_("Field"), _("Value")], facts)
