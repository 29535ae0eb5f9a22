"""The columns of imports."""

from django.utils.translation import gettext_lazy as _

from apps.core.lists import Column
from apps.core.text import number
from apps.imports import display
from apps.imports.models import COUNT_LABELS, LedgerImport


def _count(name: str) -> Column:
    return Column(COUNT_LABELS[name], lambda row: row.counts.get(name), show=number, numeric=True)


COLUMNS = [
    Column(_("file name"), "filename", link=LedgerImport.get_absolute_url),
    Column(_("status"), "status", cell=display.status_badge),
    Column(_("region"), "scope.full_name"),
    *map(_count, ("rows", "new", "changed", "errors")),
    Column(_("uploaded by"), lambda row: str(row.uploaded_by), sort="uploaded_by__username"),
    Column(_("uploaded"), "created_at"),
]
