"""Tables on pages: filter, sort, page and export from one description of the columns."""

from collections.abc import Callable, Sequence
from dataclasses import InitVar, dataclass
from datetime import date, datetime
from functools import cached_property
from operator import attrgetter
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import F, Q, QuerySet
from django.forms import Form, HiddenInput, Select
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_filters import CharFilter, ChoiceFilter, FilterSet
from django_stubs_ext import StrOrPromise

from apps.core import text
from apps.core.charts import Figure
from apps.core.downloads import export
from apps.core.exports import Sheet
from apps.core.money import fen_as_wan, shown_in_wan
from apps.core.paging import Ids, found_ids

PAGE_SIZE = 50
_FORMATS = ("xlsx", "csv")


@dataclass(frozen=True)
class Column:
    """`value` is an attribute path such as "dam.name", which also sorts, or a function of the row."""

    label: StrOrPromise
    value: str | Callable[[Any], Any]
    show: Callable[[Any], Any] | None = None  # value to page text; exports keep the value
    cell: Callable[[Any], Any] | None = None  # row to page markup, such as a badge
    link: Callable[[Any], str] | None = None
    sort: str = ""  # the field to order by, where `value` does not name one
    numeric: bool = False
    ascending: bool = False  # a number column sorts largest first unless this is set
    on_page: bool = True
    in_export: bool = True

    @property
    def sort_field(self) -> str:
        return self.sort or (self.value.replace(".", "__") if isinstance(self.value, str) else "")

    def read(self, row: Any) -> Any:
        if callable(self.value):
            return self.value(row)
        *parents, name = self.value.split(".")
        for parent in parents:
            if (row := getattr(row, parent)) is None:
                return None
        value = getattr(row, f"get_{name}_display", None)
        value = value() if value else getattr(row, name)
        return (_("Yes") if value else _("No")) if isinstance(value, bool) else value

    def display(self, row: Any) -> Any:
        if self.cell:
            return self.cell(row)
        value = self.read(row)
        if value is None or value == "":
            return text.UNKNOWN
        if self.show:
            return self.show(value)
        if isinstance(value, date):
            return text.moment(value) if isinstance(value, datetime) else value.isoformat()
        return text.number(value) if isinstance(value, float) else str(value)


def money_column(label: StrOrPromise, fen: str | Callable[[Any], int | None], sort: str = "") -> Column:
    """An amount in fen, shown and exported in 万元. `fen` is as a column's `value`."""
    amount = Column(label, fen, sort=sort)
    return Column(
        label,
        lambda row: fen_as_wan(amount.read(row)),
        cell=lambda row: shown_in_wan(amount.read(row)),
        sort=amount.sort_field,
        numeric=True,
    )


def page_of(request: HttpRequest, rows: Any) -> Page[Any]:
    """The rows on the page that ?page= names."""
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))


def containing(word: str, *fields: str) -> Q:
    """The word occurs in one of the fields, in either case. Chinese and digits have none, which spares converting."""
    lookup = "contains" if word.upper() == word.lower() else "icontains"
    return Q(*((f"{name}__{lookup}", word) for name in fields), _connector=Q.OR)


class SearchFilter(CharFilter):
    """Every word must occur in one of the fields."""

    def __init__(self, *fields: str) -> None:
        super().__init__(label=gettext_lazy("Search"), max_length=200)
        self.search_fields = fields

    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        for word in (value or "").split()[:10]:
            rows = rows.filter(containing(word, *self.search_fields))
        return rows


class ShownWhenChosen(Select):
    """A `Listing` leaves it out of its form until an address gives it a value."""


class NarrowingFilter(ChoiceFilter):
    """Narrows a list to the rows behind one count. The list then says so, and the user can lift it.

    `narrow` takes the rows and the user.
    """

    def __init__(self, value: str, label: StrOrPromise, narrow: Callable[[Any, Any], Any]) -> None:
        super().__init__(choices=[(value, label)], label=gettext_lazy("Show only"), widget=ShownWhenChosen)
        self._narrow = narrow

    def filter(self, rows: Any, value: str) -> Any:
        return self._narrow(rows, getattr(self.parent.request, "user", None)) if value else rows


class RowFilter(Form):
    """What a `FilterSet` is to a queryset, for rows that are computed."""

    def narrow(self, rows: list[Any]) -> list[Any]:
        raise NotImplementedError


@dataclass
class Listing:
    """The rows that a request asks for, out of a queryset or a list. Without a request: all of them, as they come.

    `list_page` makes it a page. `core/parts/section.html` shows it as a part of one, from the fields after `filters`.
    `ids_of` gives the ids of a queryset's rows in order, for a list that knows a quicker way to count and page them.
    """

    request: HttpRequest | None
    rows: Any
    columns: Sequence[Column]
    filters: InitVar[type[FilterSet] | RowFilter | None] = None
    key: str = ""
    title: str = ""
    empty: str = ""
    note: str = ""
    figures: Sequence[Figure] = ()
    ids_of: Callable[[QuerySet[Any]], Sequence[int] | Ids] = Ids

    def __post_init__(self, filters: type[FilterSet] | RowFilter | None) -> None:
        query = self.request.GET if self.request else QueryDict()
        self.form = None
        if isinstance(filters, RowFilter):
            self.form = filters
            self.rows = filters.narrow(self.rows) if filters.is_valid() else []
        elif filters:
            chosen = filters(query, queryset=self.rows, request=self.request)
            self.form = chosen.form
            for key, field in self.form.fields.items():
                if isinstance(field.widget, ShownWhenChosen) and not query.get(key):
                    field.widget = HiddenInput()
            self.rows = chosen.qs if chosen.is_valid() else self.rows.none()
        self.sort = query.get("sort", "")
        name = self.sort.removeprefix("-")
        self.sorted_by = self.sort if name and name in {column.sort_field for column in self.columns} else ""
        if self.sorted_by:
            self.rows = _sorted(self.rows, name, descending=self.sort != name)

    @property
    def is_filtered(self) -> bool:
        return bool(self.form and self.form.has_changed())

    @property
    def count(self) -> int:
        return Paginator(self.rows, PAGE_SIZE).count

    def sheet(self, name: str = "") -> Sheet:
        columns = [column for column in self.columns if column.in_export]
        rows = self.rows.iterator(chunk_size=2000) if isinstance(self.rows, QuerySet) else self.rows
        values = ([column.read(row) for column in columns] for row in rows)
        return Sheet(name or self.title, [column.label for column in columns], values)

    @cached_property
    def page(self) -> Page[Any]:
        if self.request is None:
            return Paginator(self.rows, len(self.rows) or 1).page(1)
        if not isinstance(self.rows, QuerySet):
            return page_of(self.request, self.rows)
        is_search = self.form is not None and "search" in self.form.changed_data
        page = page_of(self.request, (found_ids if is_search else self.ids_of)(self.rows))
        page.object_list = list(self.rows.filter(pk__in=list(page.object_list)))
        return page

    def table(self) -> dict[str, Any]:
        """For `core/parts/table.html`. A cell is its content, its link, and whether it is a number."""
        columns = [column for column in self.columns if column.on_page]
        cells = [[(c.display(row), c.link(row) if c.link else "", c.numeric) for c in columns] for row in self.page]
        return {"page": self.page, "headers": [self._header(column) for column in columns], "rows": cells}

    def _header(self, column: Column) -> dict[str, Any]:
        name = column.sort_field if self.request else ""
        state = {name: "ascending", f"-{name}": "descending"}.get(self.sort, "") if name else ""
        descend = state == "ascending" or (not state and column.numeric and not column.ascending)
        return {"column": column, "state": state, "sort": name and (f"-{name}" if descend else name)}


def _sorted(rows: Any, name: str, *, descending: bool) -> Any:
    """Unknown values come last in either direction."""
    if isinstance(rows, QuerySet):
        return rows.order_by((F(name).desc if descending else F(name).asc)(nulls_last=True), "pk")
    value = attrgetter(name.replace("__", "."))
    known = sorted((row for row in rows if value(row) is not None), key=value, reverse=descending)
    return known + [row for row in rows if value(row) is None]


def list_page(
    listing: Listing,
    *,
    title: StrOrPromise,
    template: str = "core/list.html",
    sheets: Callable[[], Sequence[Sheet]] | None = None,
    **context: Any,
) -> HttpResponse:
    """The page, or with ?export=xlsx|csv all its rows. Context: `empty` (what to do next), `actions` (label, url)."""
    request = listing.request
    assert request
    if (extension := request.GET.get("export")) in _FORMATS:
        return export(request, title, extension, sheets or listing.sheet(_("Data")), rows=listing.count)
    return render(request, template, {"title": title, "listing": listing, **context})


def download(request: HttpRequest, name: str, sections: Sequence[Listing]) -> HttpResponse | None:
    """With ?export=xlsx|csv, the section that ?table= names, or else all (a CSV holds only the first)."""
    if (extension := request.GET.get("export")) not in _FORMATS:
        return None
    chosen = [section for section in sections if section.key == request.GET.get("table")] or sections
    chosen = chosen[:1] if extension == "csv" else chosen
    return export(request, name, extension, *(each.sheet() for each in chosen), rows=sum(each.count for each in chosen))
