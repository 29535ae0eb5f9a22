"""The table to fill in, with a row for each project that has something left to report."""

from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from apps.core.exports import Sheet
from apps.fmeca.worksheet.columns import quoted
from apps.funding.cost_shares import Source
from apps.funding.costs import expected_cost, net_fen
from apps.funding.models import Payment, Project
from apps.funding.sheet.reader import TERMS, delivery_fields

_FILLED = ("dam_code", "dam_name", "region", "year", "measure")
_OPEN = ("as_of", "percent", "source", "arrived", "paid", "made_on", "reference", *TERMS)


def _titles() -> dict[str, str]:
    titles = {field.key: str(field.label) for field in delivery_fields()}
    units = {"percent": "%", **dict.fromkeys(("arrived", "paid", "contract_fen"), _("10,000 yuan"))}
    return titles | {key: _("%(label)s (%(unit)s)") % {"label": titles[key], "unit": units[key]} for key in units}


def column_notes() -> list[tuple[str, str]]:
    titles = _titles()
    notes = {
        ("dam_code", "dam_name"): _("Either will do. A row with nothing filled in is passed over."),
        ("region",): _("Needed only where dams share a name or a code."),
        ("year", "measure"): _("Needed only where a dam has more than one project."),
        ("as_of", "percent"): _("From 0 to 100, with the day that it describes. A month stands for its last day."),
        ("source",): " / ".join(map(str, Source.labels)),
        ("arrived", "paid", "made_on", "reference"): _(
            "One payment or arrival a row, with its source and date. Copy the row for another. "
            "Rows that are already recorded may stay in the file."
        ),
        ("total_receipt", "total_payment"): _(
            "Instead, you may give each source's total since the project began, in a column such as "
            "“Central paid to date (10,000 yuan)”. "
            "What it adds to the accounts is recorded on the day that it describes."
        ),
        TERMS: _("Needed only once. A table fills in what a project lacks, and changes nothing that is set."),
    }
    return [(" / ".join(titles[key] for key in keys), note) for keys, note in notes.items()]


def unfinished(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Those not yet accepted, or not yet paid for."""
    paid = net_fen(Payment.objects.filter(kind=Payment.Kind.PAYMENT))
    rows = projects.exclude(stage=Project.Stage.CANCELLED).alias(unpaid=expected_cost() - paid)
    return rows.exclude(stage=Project.Stage.ACCEPTED, unpaid=0)


def template_sheets(projects: QuerySet[Project]) -> list[Sheet]:
    titles = _titles()
    rows = projects.order_by("dam__region__path", "dam__code", "pk").values_list(
        *(Coalesce(f"dam__merged_into__{name}", f"dam__{name}") for name in ("code", "name", "region__full_name")),
        *("line__programme__year", "line__measure_name", "percent_complete"),
    )
    filled = (
        [quoted(code), quoted(name), region, year, quoted(measure), percent, *[None] * len(_OPEN)]
        for code, name, region, year, measure, percent in rows
    )
    headers = [*(titles[key] for key in _FILLED), _("Last reported (%)"), *(titles[key] for key in _OPEN)]
    return [
        Sheet(_("Projects"), headers, filled),
        Sheet(_("Instructions"), [_("Column"), _("What to write")], column_notes()),
    ]
