"""List pages: filter, sort, page and export from one description of the columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.core.paginator import Paginator
from django.db.models import F, Q, QuerySet
from django.dispatch import Signal
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_filters import CharFilter, FilterSet
from django_stubs_ext import StrOrPromise

from apps.core import text
from apps.core.exports import Sheet, table_download
from apps.core.money import fen_as_wan, shown_in_wan

PAGE_SIZE = 50
exported = Signal()  # sent with `request`, `title` and `rows`; the audit log listens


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


def sheet_of(name: str, columns: Sequence[Column], rows: Iterable[Any]) -> Sheet:
    kept = [column for column in columns if column.in_export]
    return Sheet(name, [column.label for column in kept], ([column.read(row) for column in kept] for row in rows))


def cells_of(columns: Sequence[Column], rows: Iterable[Any]) -> list[list[tuple[Any, str, bool]]]:
    """Each cell's content, its link, and whether it is a number."""
    return [[(c.display(row), c.link(row) if c.link else "", c.numeric) for c in columns] for row in rows]


class SearchFilter(CharFilter):
    """Every word must occur in one of the fields."""

    def __init__(self, *fields: str) -> None:
        super().__init__(label=gettext_lazy("Search"), max_length=200)
        self.search_fields = fields

    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        for word in (value or "").split()[:10]:
            rows = rows.filter(Q(*((f"{name}__icontains", word) for name in self.search_fields), _connector=Q.OR))
        return rows


class Listing:
    """The rows that a request asks for. `core/parts/list.html` shows it."""

    def __init__(
        self,
        request: HttpRequest,
        rows: QuerySet[Any],
        columns: Sequence[Column],
        filters: type[FilterSet] | None = None,
    ) -> None:
        self.request, self.columns = request, columns
        self.filters = filters(request.GET, queryset=rows, request=request) if filters else None
        if self.filters:
            rows = self.filters.qs if self.filters.is_valid() else rows.none()
        self.sort = request.GET.get("sort", "")
        name = self.sort.removeprefix("-")
        if name and name in {column.sort_field for column in columns}:
            rows = rows.order_by((F(name).desc if self.sort != name else F(name).asc)(nulls_last=True), "pk")
        self.rows = rows

    @property
    def is_filtered(self) -> bool:
        return bool(self.filters and self.filters.form.has_changed())

    def sheet(self, name: str) -> Sheet:
        return sheet_of(name, self.columns, self.rows.iterator(chunk_size=2000))

    def table(self) -> dict[str, Any]:
        paginator = Paginator(self.rows, PAGE_SIZE)
        page = paginator.get_page(self.request.GET.get("page"))
        if paginator.count and isinstance(self.rows, QuerySet):
            # Skipping rows by id alone spares the database sorting whole rows, with their documents, to discard them.
            ids = list(self.rows.values_list("pk", flat=True)[page.start_index() - 1 : page.end_index()])
            page.object_list = list(self.rows.filter(pk__in=ids))
        columns = [column for column in self.columns if column.on_page]
        return {
            "page": page,
            "headers": [self._header(column) for column in columns],
            "rows": cells_of(columns, page),
        }

    def _header(self, column: Column) -> dict[str, Any]:
        name = column.sort_field
        state = {name: "ascending", f"-{name}": "descending"}.get(self.sort, "") if name else ""
        descend = state == "ascending" or (not state and column.numeric and not column.ascending)
        return {"column": column, "state": state, "sort": name and (f"-{name}" if descend else name)}


def export(request: HttpRequest, title: StrOrPromise, extension: str, *sheets: Sheet, rows: int) -> HttpResponse:
    """A download of users' data, which the audit log records."""
    response = table_download(str(title), extension, *sheets)
    exported.send(Listing, request=request, title=str(title), rows=rows)
    return response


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
    if (extension := request.GET.get("export")) in ("xlsx", "csv"):
        return export(
            request, title, extension, *(sheets() if sheets else [listing.sheet(_("Data"))]), rows=listing.rows.count()
        )
    return render(request, template, {"title": title, "listing": listing, **context})
