"""The column of messages that the marked file adds. It is no part of the ledger."""

from django.utils.translation import gettext_lazy as _

from apps.core.tables import Table
from apps.core.text import in_every_language

PROBLEM_HEADER = _("Import problems")


def drop_problem_column(table: Table) -> None:
    headers = in_every_language(PROBLEM_HEADER)
    for column in [column for column in table.columns if column.header in headers and not column.field]:
        table.columns.remove(column)
        for row in table.rows:
            row.extra.pop(column.header, None)
