"""What stops an upload, and its problems in words."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.core.errors import ConflictError, TooLargeError
from apps.core.tables import Problem, Table, TableError, TableTooLarge

MAX_LISTED = 100
NOT_PREVIEWED = gettext_lazy(
    "Nothing has been imported yet, because you changed something after the preview. "
    "Check the new preview and confirm it."
)
_COMMAND_LINE_HINT = re.compile(r" ?[(（]--[a-z][^)）]*[)）]| with --[a-z]+")


class PlanChanged(ConflictError):
    """The upload would no longer do what its preview showed."""


def without_hints(message: str) -> str:
    """A reader's message without its command-line options, which mean nothing on a page."""
    return _COMMAND_LINE_HINT.sub("", message)


def plain(problems: Sequence[Problem]) -> list[Problem]:
    return [replace(problem, message=without_hints(problem.message)) for problem in problems]


def listed(table: Table, problems: Sequence[Problem]) -> list[str]:
    """The first problems, each behind the address of its cell."""
    letters = {column.header: column.letter for column in table.columns}
    lines = []
    for problem in plain(problems[:MAX_LISTED]):
        cell = f"{letters[problem.column]}{problem.row} · " if problem.row and problem.column in letters else ""
        lines.append(cell + str(problem))
    return lines + _rest(len(problems))


def shortened(messages: list[str]) -> list[str]:
    return messages[:MAX_LISTED] + _rest(len(messages))


def _rest(count: int) -> list[str]:
    return [_("Not listed: %(count)d more.") % {"count": count - MAX_LISTED}] if count > MAX_LISTED else []


@contextmanager
def refusing_unreadable() -> Iterator[None]:
    """A table that cannot be read at all is a refusal of the upload's `file`."""
    try:
        yield
    except TableTooLarge as error:
        raise TooLargeError(without_hints(str(error))) from None
    except TableError as error:
        raise ValidationError({"file": without_hints(str(error))}) from None
