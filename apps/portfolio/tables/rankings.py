"""The columns of runs and of their entries."""

from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import own_name
from apps.assessments import labels, tables
from apps.assessments.summary import ZONE_LABEL, in_order
from apps.core.exports import Sheet
from apps.core.lists import Column
from apps.core.templatetags.ui import badge
from apps.core.text import moment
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


_SUMMARY = attrgetter("summary")


def _zone_cell(entry: RankingEntry) -> str:
    return format_html(
        '{} <small class="text-body-secondary">{}</small>', entry.summary.zone_badge, entry.get_governing_display()
    )


def _index_cell(entry: RankingEntry) -> str:
    if entry.risk_index is None:
        missing = gettext("Missing: %(inputs)s") % {"inputs": labels.inputs(entry.missing)}
        return format_html('<small class="text-body-secondary text-wrap">{}</small>', missing)
    return entry.summary.cell("risk_index")


def _kind_zone(kind: str, entry: RankingEntry) -> Any:
    return labels.zone_label(labels.SCREENED if entry.is_screened else entry.evaluation["zones"][kind])


def rank_column(quantity: Quantity) -> Column:
    name = f"rank_{quantity}"
    return Column(RANK_LABELS[quantity], name, numeric=True, ascending=True)


def standing_columns(path: str = "", label: Any = ZONE_LABEL) -> list[Column]:
    """The zone and the grade, of an entry or of the one at `path`, such as "entry."."""
    field = path.replace(".", "__")
    return [
        tables.zone_column(attrgetter(f"{path}summary"), label, sort=f"{field}zone_severity"),
        tables.grade_column(attrgetter(f"{path}shown_grade")),
    ]


def figure_columns(lead: str) -> list[Column]:
    """The leading figure, one zone and the grade, then the other figures. Secondary ones are only exported."""
    figures = {name: tables.figure_column(name, _SUMMARY, sort=name) for name in in_order(lead)}
    figures["risk_index"] = replace(figures["risk_index"], cell=_index_cell)
    first, *others = figures.values()
    zone, grade = standing_columns()
    return [
        first,
        replace(zone, cell=_zone_cell),
        grade,
        *others,
        Column(_("Consequence score L"), "consequence_score", on_page=False),
        Column(_("Index band"), "index_band", on_page=False),
        Column(_("Governing kind"), "governing", on_page=False),
        *(Column(kind.label, partial(_kind_zone, kind), on_page=False) for kind in labels.Kind),
        Column(_("Missing for the risk index"), lambda entry: labels.inputs(entry.missing), on_page=False),
        Column(_("Assessment status"), "assessment_status", on_page=False),
        Column(_("source of the figures"), lambda entry: entry.evidence.get("source"), on_page=False),
        Column(_("date of the figures"), lambda entry: entry.evidence.get("date"), on_page=False),
        *tables.range_columns(_SUMMARY),
        tables.at_least_column(_SUMMARY),
    ]


def entry_columns(by: Quantity) -> list[Column]:
    """The chosen rank first, and the other two last, to show where the orders disagree."""
    return [
        rank_column(by),
        Column(_("code"), "code", on_page=False),
        Column(_("name"), "name", cell=str, link=RankingEntry.get_absolute_url),
        Column(_("region"), "region_name", show=own_name),
        *figure_columns(by),
        *(rank_column(quantity) for quantity in Quantity if quantity != by),
    ]


def dam_entry_columns(lead: Quantity, *, has_merged: bool = False) -> list[Column]:
    record = Column(_("Ranked as"), lambda entry: f"{entry.name} {entry.code}".strip())
    return [
        Column(_("Ranking"), lambda entry: str(entry.run), link=RankingEntry.get_absolute_url, sort="run"),
        *([record] if has_merged else []),
        Column(_("basis"), "run.basis"),
        Column(_("finished"), "run.finished_at"),
        rank_column(lead),
        *figure_columns(lead),
        *(rank_column(quantity) for quantity in Quantity if quantity != lead),
    ]


def rank_tiles(entry: RankingEntry, lead: Quantity) -> list[tuple[str, Any, int | None]]:
    """Each quantity with its label and the dam's rank, the leading one first."""
    quantities = sorted(Quantity, key=lambda quantity: quantity != lead)
    return [(quantity.value, RANK_LABELS[quantity], getattr(entry, f"rank_{quantity}")) for quantity in quantities]


def about_sheet(run: RankingRun) -> Sheet:
    """What a ranking's export needs to stand on its own."""
    facts = [
        (_("Ranking"), str(run)),
        (_("Region"), run.region_name),
        (_("Basis"), run.get_basis_display()),
        (_("Criteria"), gettext(run.criteria["title"])),
        (_("Finished"), moment(run.finished_at)),
        (_("Program version"), run.program_version),
        (capfirst(_("version of the method")), f"{run.method_version} {run.method_notice}".strip()),
        (_("Fingerprint"), run.fingerprint),
    ]
    return Sheet(gettext("About"), [_("Field"), _("Value")], facts)
