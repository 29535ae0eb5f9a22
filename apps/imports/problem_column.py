"""The columns that the program adds, which are no part of the ledger: a marked file's messages, and the due date."""

from django.utils.translation import gettext_lazy as _

from apps.core.tables import Table
from apps.core.text import in_every_language

PROBLEM_HEADER = _("Import problems")
DUE_HEADER = _("Next appraisal due, calculated")


def drop_problem_column(table: Table) -> None:
    headers = [*in_every_language(PROBLEM_HEADER), *in_every_language(DUE_HEADER)]
    for column in [column for column in table.columns if column.header in headers and not column.field]:
        table.columns.remove(column)
        for row in table.rows:
            row.extra.pop(column.header, None)
