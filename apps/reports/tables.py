"""Tables of rows that are computed, not queried: shown and exported from one description of their columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse

from apps.core.charts import Figure
from apps.core.exports import Sheet
from apps.core.lists import PAGE_SIZE, Column, cells_of, export, sheet_of


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Any]
    empty: str
    note: str = ""
    figures: Sequence[Figure] = field(default_factory=list)

    def sheet(self) -> Sheet:
        return sheet_of(self.title, self.columns, self.rows)

    def shown(self, page_number: str | None = None) -> dict[str, Any]:
        page = Paginator(self.rows, PAGE_SIZE).get_page(page_number)
        columns = [column for column in self.columns if column.on_page]
        return {"table": self, "page": page, "columns": columns, "cells": cells_of(columns, page)}


def download(request: HttpRequest, name: str, tables: Sequence[Table]) -> HttpResponse | None:
    """With ?export=xlsx|csv, the table that ?table= names, or else all (a CSV holds only the first)."""
    if (extension := request.GET.get("export")) not in ("xlsx", "csv"):
        return None
    chosen = [table for table in tables if table.key == request.GET.get("table")] or tables
    chosen = chosen[:1] if extension == "csv" else chosen
    return export(
        request, name, extension, *(table.sheet() for table in chosen), rows=sum(len(table.rows) for table in chosen)
    )
