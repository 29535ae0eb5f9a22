"""The columns of screenings, of their entries and of a plan's lines."""

from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import own_name
from apps.assessments import labels
from apps.assessments.models import Assessment
from apps.assessments.templatetags.risk import grade_badge, zone_span
from apps.core.exports import Sheet
from apps.core.lists import Column, money_column
from apps.core.text import UNKNOWN, WAN, moment, rescale, significant
from apps.screening import wording
from apps.screening.models import IndicativePlan, PlanLine, Screening, ScreeningEntry

SCREENING_COLUMNS = [
    Column(_("Screening"), str, link=Screening.get_absolute_url, sort="pk"),
    Column(_("status"), "job.status"),
    Column(_("finished"), "finished_at"),
    Column(_("started by"), lambda row: str(row.created_by)),
]


def with_assessments(rows: QuerySet[Any], dam: str = "dam") -> Any:
    """Marks the dams that today have better evidence than a screening."""
    return rows.annotate(is_assessed=Exists(Assessment.objects.approved().assessed().filter(dam=OuterRef(dam))))


def _evidence_cell(entry: ScreeningEntry, row: Any) -> str:
    grade = grade_badge(entry.grade) if entry.rank else UNKNOWN
    if not row.is_assessed:
        return grade
    url = reverse("assessments:dam", args=[entry.dam_id])
    return format_html('{}<br><small><a href="{}">{}</a></small>', grade, url, gettext("See its assessment"))


def _rounded(value: float | None) -> float | None:
    """A spreadsheet shows every digit that it is given."""
    return None if value is None else significant(value, 2)


def _figure(path: str, row: Any) -> float | None:
    return _rounded(attrgetter(path)(row))


def _range_cell(path: str, row: Any) -> str:
    best, low, high = attrgetter(path, f"{path}_low", f"{path}_high")(row)
    if best is None:
        return UNKNOWN
    return format_html(
        '{}<br><small class="text-body-secondary">{}</small>', wording.figure(best), wording.span(low, high)
    )


def _ranged(path: str, label: Any, *, on_page: bool = True) -> Iterator[Column]:
    """One column on the page, and three in an export, whose headers no import takes for an assessment's."""
    sort = path.replace(".", "__")
    yield Column(
        label, path, cell=partial(_range_cell, path), sort=sort, numeric=True, on_page=on_page, in_export=False
    )
    for end, word in (("", _("Screened estimate")), ("_low", _("Screened low")), ("_high", _("Screened high"))):
        yield Column(f"{word} · {label}", partial(_figure, path + end), on_page=False)


def _dam_columns(prefix: str = "") -> list[Column]:
    entry: Any = attrgetter("entry") if prefix else lambda row: row
    return [
        Column(_("Rank"), f"{prefix}rank", numeric=True, ascending=True),
        Column(_("code"), f"{prefix}code", on_page=False),
        Column(
            _("name"), f"{prefix}name", cell=lambda row: str(entry(row)), link=lambda row: entry(row).get_absolute_url()
        ),
        Column(_("region"), f"{prefix}region_name", show=own_name),
    ]


def entry_columns() -> list[Column]:
    return [
        *_dam_columns(),
        *_ranged("life_risk", _("Expected deaths a year")),
        Column(
            _("Possible zones"),
            lambda entry: labels.zone_span_label(entry.zone_low, entry.zone_high),
            cell=lambda entry: zone_span(entry.zone_low, entry.zone_high),
        ),
        *_ranged("failure_probability", _("Failure probability (per year)")),
        *_ranged("life_loss", _("Deaths if it fails")),
        *_ranged("population_at_risk", _("People at risk"), on_page=False),
        Column(_("Risk index R"), partial(_figure, "risk_index"), wording.figure, sort="risk_index", numeric=True),
        Column(
            _("Expected economic loss (10,000 yuan per year)"),
            lambda entry: _rounded(rescale(entry.economic_risk, divisor=WAN)),
            on_page=False,
        ),
        Column(_("Grade of evidence"), "grade", cell=lambda entry: _evidence_cell(entry, entry)),
        Column(_("Has better evidence today"), "is_assessed", on_page=False),
        Column(_("Find out first"), lambda entry: str(wording.FACTS.get(entry.next_fact, "")), sort="next_fact"),
    ]


def line_columns() -> list[Column]:
    return [
        *_dam_columns("entry."),
        Column(_("Standard work"), PlanLine.__str__, sort="work"),
        money_column(_("Indicative cost (10,000 yuan)"), "cost_fen"),
        *_ranged("entry.life_risk", _("Expected deaths a year")),
        Column(
            _("Of which removed"),
            partial(_figure, "risk_reduction"),
            wording.figure,
            sort="risk_reduction",
            numeric=True,
        ),
        Column(_("Need is in the register"), "is_confirmed"),
        Column(_("Grade of evidence"), "entry.grade", cell=lambda line: _evidence_cell(line.entry, line)),
        Column(_("Has better evidence today"), "is_assessed", on_page=False),
    ]


def about_sheet(screening: Screening, plan: IndicativePlan | None = None) -> Sheet:
    """What an export needs to stand on its own."""
    facts = [
        *([(_("Indicative plan"), str(plan)), ("", wording.PLAN_CAUTION)] if plan else []),
        (_("Screening"), str(screening)),
        ("", wording.CAUTION),
        (_("Finished"), moment(screening.finished_at)),
        (_("Program version"), screening.program_version),
        (_("Fingerprint"), screening.fingerprint),
    ]
    return Sheet(gettext("About"), [_("Field"), _("Value")], facts)
