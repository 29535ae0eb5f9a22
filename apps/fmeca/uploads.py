"""Asks, on the page and in the API, for what an uploaded worksheet leaves open."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.core.tables import ReadOptions
from apps.core.uploads.problems import listed
from apps.fmeca.worksheet import VOCABULARIES, Worksheet, read_worksheet


def require_settled(worksheet: Worksheet, data: bytes, options: ReadOptions, vocabulary: str | None) -> None:
    """Refuses a `file` with errors, or asks for its `sheet` or `vocabulary`."""
    if not options.sheet and _has_rival_sheets(data, worksheet, vocabulary):
        message = _("Several sheets hold data. Name the one to read: %(sheets)s.")
        raise ValidationError({"sheet": message % {"sheets": ", ".join(worksheet.table.sheet_names)}})
    if not worksheet.errors:
        return
    if not vocabulary and not any(read_worksheet(data, options, name).errors for name in VOCABULARIES):
        message = _(
            "The sheet's words fit both vocabularies, which give different levels. Choose the one that it uses."
        )
        raise ValidationError({"vocabulary": message})
    raise ValidationError({"file": listed(worksheet.table, worksheet.errors)})


def _has_rival_sheets(data: bytes, worksheet: Worksheet, vocabulary: str | None) -> bool:
    """The reader warns when it had to pick among sheets with data, and naming the sheet ends only that warning."""
    if len(worksheet.table.sheet_names) < 2:
        return False
    named = read_worksheet(data, ReadOptions(sheet=worksheet.table.sheet), vocabulary)
    return len(named.table.warnings) < len(worksheet.table.warnings)
