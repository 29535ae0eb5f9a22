"""Reads an uploaded worksheet for the pages and the API, and asks for what the file leaves open."""

from collections.abc import Sequence
from dataclasses import replace

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files.base import File
from django.utils.translation import gettext as _

from apps.core.files import too_large
from apps.core.table_forms import refusing_unreadable, without_hints
from apps.core.tables import Problem, ReadOptions
from apps.fmeca.worksheet import VOCABULARIES, Worksheet, read_worksheet

MAX_LISTED = 100


def read_upload(file: File[bytes], sheet: str = "", vocabulary: str = "") -> Worksheet:
    """A worksheet without errors. A refusal is about the `file`, or asks for its `sheet` or `vocabulary`."""
    if file.size > settings.MAX_UPLOAD_BYTES:
        raise too_large()
    data, options = file.read(), ReadOptions(sheet=sheet or None)
    worksheet = read_bytes(data, options, vocabulary)
    require_settled(worksheet, data, options, vocabulary)
    return worksheet


def read_bytes(data: bytes, options: ReadOptions, vocabulary: str) -> Worksheet:
    with refusing_unreadable():
        return read_worksheet(data, options, vocabulary or None)


def require_settled(worksheet: Worksheet, data: bytes, options: ReadOptions, vocabulary: str) -> None:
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
    raise ValidationError({"file": listed(worksheet, worksheet.errors)})


def listed(worksheet: Worksheet, problems: Sequence[Problem]) -> list[str]:
    """The first problems, each behind the address of its cell."""
    letters = {column.header: column.letter for column in worksheet.table.columns}
    lines = []
    for problem in problems[:MAX_LISTED]:
        cell = f"{letters[problem.column]}{problem.row} · " if problem.row and problem.column in letters else ""
        lines.append(cell + str(replace(problem, message=without_hints(problem.message))))
    if len(problems) > MAX_LISTED:
        lines.append(_("Not listed: %(count)d more.") % {"count": len(problems) - MAX_LISTED})
    return lines


def _has_rival_sheets(data: bytes, worksheet: Worksheet, vocabulary: str) -> bool:
    """The reader warns when it had to pick among sheets with data, and naming the sheet ends only that warning."""
    if len(worksheet.table.sheet_names) < 2:
        return False
    named = read_worksheet(data, ReadOptions(sheet=worksheet.table.sheet), vocabulary or None)
    return len(named.table.warnings) < len(worksheet.table.warnings)
