"""The columns of snapshots, templates and fields, and a snapshot's own tables."""

from functools import partial
from types import SimpleNamespace
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.core.lists import Column, Listing, money_column
from apps.core.money import fen_as_wan, shown_in_wan
from apps.core.text import UNKNOWN
from apps.funding.cost_shares import Source
from apps.returns.catalogue import SECTIONS, Unit
from apps.returns.models import ReturnTemplate, Snapshot
from apps.returns.snapshots.differences import Difference


def _state(snapshot: Snapshot) -> str:
    if not snapshot.is_finished:
        return snapshot.job.get_status_display() if snapshot.job else ""
    return str(capfirst(_("taken before the period ended")) if snapshot.is_provisional else _("The period had ended"))


SNAPSHOT_COLUMNS = [
    Column(_("snapshot"), str, link=Snapshot.get_absolute_url, sort="pk"),
    Column(_("as of"), "as_of"),
    Column(_("Status"), _state),
    Column(_("Filled returns"), "filled", numeric=True, link=lambda row: f"{row.get_absolute_url()}#returns"),
    Column(_("started by"), lambda row: str(row.created_by)),
    Column(_("created"), "created_at"),
]
TEMPLATE_COLUMNS = [
    Column(_("name"), "name", link=ReturnTemplate.get_absolute_url),
    Column(_("kind"), "kind"),
    Column(_("region"), "region.full_name"),
    Column(_("Status"), lambda row: row.state),
    Column(_("created"), "created_at"),
]
_AMOUNTS = [
    money_column(_("Approved (10,000 yuan)"), "approved_fen"),
    money_column(_("Arrived (10,000 yuan)"), "arrived_fen"),
    money_column(_("Paid (10,000 yuan)"), "paid_fen"),
    money_column(_("Paid in the year (10,000 yuan)"), "paid_year_fen"),
    money_column(_("Paid in the period (10,000 yuan)"), "paid_period_fen"),
]
_PERCENT = Column(_("Complete (%)"), "percent_complete", numeric=True)


def project_columns(visible: set[int]) -> list[Column]:
    """A project whose dam has since moved out of the reader's regions has no link."""
    return [
        Column(
            _("Dam"), "name", link=lambda row: reverse("funding:project", args=[row.id]) if row.id in visible else ""
        ),
        Column(_("code"), "code", on_page=False),
        Column(_("Region"), "region_name"),
        Column(_("Size of the reservoir"), "size"),
        Column(_("Budget year"), "budget_year"),
        Column(_("Stage"), "stage"),
        _PERCENT,
        Column(_("planned finish"), "planned_finish_on"),
        Column(_("Late works"), "is_late"),
        *_AMOUNTS,
    ]


def _value(row: Difference, side: str, money: Any) -> Any:
    value = getattr(row, side)
    if row.field.unit == Unit.FLAG and value is not None:
        return str(_("Yes") if value else _("No"))
    return money(value) if row.field.unit == Unit.MONEY else value


def _side(label: Any, side: str) -> Column:
    def cell(row: Difference) -> str:
        return UNKNOWN if (value := _value(row, side, shown_in_wan)) is None else str(value)

    return Column(label, partial(_value, side=side, money=fen_as_wan), cell=cell, numeric=True)


DIFFERENCE_COLUMNS = [
    Column(_("Project"), lambda row: row.name),
    Column(_("Figure or fact"), lambda row: capfirst(row.meaning)),
    _side(_("Before"), "before"),
    _side(_("After"), "after"),
    Column(_("Unit"), lambda row: str(Unit(row.field.unit).label)),
]


def snapshot_tables(snapshot: Snapshot, groups: dict[str, Any]) -> list[Listing]:
    titles = {"city": _("By region"), "size": _("By size"), "budget_year": _("By budget year")}
    by_group = [_totals(snapshot, key, title, groups) for key, title in titles.items()]
    return [*by_group, _sources(groups["total"])]


def _totals(snapshot: Snapshot, key: str, title: Any, groups: dict[str, Any]) -> Listing:
    address = reverse("returns:projects", args=[snapshot.pk])

    def count(label: Any, name: str) -> Column:
        def link(row: Any) -> str:
            return f"{address}?{urlencode({'counted': name} | ({key: row.id} if row.id else {}))}"

        return Column(label, name, numeric=True, link=link)

    columns = [
        Column(_("name"), "name"),
        count(_("Projects"), "projects"),
        count(_("Works started"), "started"),
        count(_("Works accepted"), "finished"),
        count(_("Late works"), "late"),
        _PERCENT,
        *_AMOUNTS,
        count(_("Projects with no arrival recorded"), "arrival_unknown"),
    ]
    rows = [SimpleNamespace(**row) for row in (*groups[key], groups["total"] | {"id": None, "name": str(_("Total"))})]
    return Listing(None, rows, columns, key=key, title=str(title))


def _sources(total: dict[str, Any]) -> Listing:
    names = {**{f"_{source}": source.label for source in Source}, "": _("Total")}
    keys = [column.sort_field for column in _AMOUNTS]
    rows = [
        SimpleNamespace(name=str(name), **{key: total[key.replace("_", f"{source}_", 1)] for key in keys})
        for source, name in names.items()
    ]
    columns = [Column(_("source of money"), "name"), *_AMOUNTS]
    return Listing(None, rows, columns, key="source", title=str(_("By source of money")))


def field_tables() -> list[Listing]:
    columns = [
        Column(_("Chinese name"), "chinese"),
        Column(_("English name"), "name"),
        Column(_("Meaning"), lambda field: str(capfirst(field.meaning))),
        Column(_("Unit"), lambda field: str(Unit(field.unit).label) if field.unit else None),
    ]
    return [
        Listing(None, list(fields), columns, key=key, title=str(title)) for key, (title, fields) in SECTIONS.items()
    ]
