"""The column of messages that the marked file adds. It is no part of the ledger."""

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from apps.core.tables import Table


def problem_header() -> str:
    return _("Import problems")


def problem_headers() -> set[str]:
    headers = set()
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            headers.add(problem_header())
    return headers


def drop_problem_column(table: Table) -> None:
    headers = problem_headers()
    for column in [column for column in table.columns if column.header in headers and not column.field]:
        table.columns.remove(column)
        for row in table.rows:
            row.extra.pop(column.header, None)
