"""What a caller declares about a table, and what it gets back."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal, Self

from django.utils.translation import gettext as _

from .cells import UNKNOWN_FIGURES, Cell, is_unknown, is_unknown_figure, show
from .parsers import Number, Parser, Text
from .parts import Parts, Path
from .units import Quantity

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

BAD_CELLS = ("refuse", "unknown")


@dataclass(frozen=True, eq=False)
class Field:
    """One thing that a table may hold. Its key, and its label in every language, are headers too."""

    key: str
    label: "StrOrPromise"
    #: Spellings without unit, the most trusted first: it wins when a file has several.
    headers: Sequence[str] = ()
    parse: Parser = dataclasses.field(default_factory=Text)
    #: Words that disqualify a column when they occur in its group header or in brackets.
    look_alikes: Sequence[str] = ()
    #: Finds words, such as 加固后, that may stand anywhere in a header or its group. That column wins over all others.
    preferred: re.Pattern[str] | None = None
    #: Units implied by a header in the table, whether this column's own or another's.
    implied_units: Mapping[str, str] = dataclasses.field(default_factory=dict)
    #: Which empty cells take the value above them: none, those merged with it, or all.
    fill_down: Literal["never", "merged", "blank"] = "merged"
    #: A row with nothing but this cell is data, not a note.
    identifies: bool = False
    #: The table needs this column.
    required: bool = False
    #: Given a matching header and the column's texts, says whether the column really is this field.
    accepts: Callable[[str, Sequence[str]], bool] | None = None
    #: The column never stops a file: a cell that cannot be read, or has no unit, is kept as text with a warning.
    tolerant: bool = False
    #: Spellings, less trusted than `headers`, under which a column is tolerant although its field is not.
    tolerant_headers: Sequence[str] = ()
    #: Words that elsewhere mean unknown, such as 无, but here are a value.
    own_words: Sequence[str] = ()
    #: A pattern for further spellings, squashed and without groups of its own. They are tolerant, and least trusted.
    pattern: str = ""
    #: The value may be spread over several columns.
    parts: Parts | None = None

    def is_unknown(self, cell: Cell) -> bool:
        if not isinstance(cell, str) or cell.lower() in self.own_words:
            return False
        if is_unknown(cell):
            return True
        if (self.parts or isinstance(self.parse, Number)) and not self.own_words:
            return is_unknown_figure(cell)
        return cell.lower() in UNKNOWN_FIGURES and not isinstance(self.parse, Text)

    @property
    def quantity(self) -> Quantity | None:
        return self.parse.quantity if isinstance(self.parse, Number) else None


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers. `columns` maps a field to a header or column letter; None or "" means "in no column"."""

    sheet: str | None = None
    columns: Mapping[str, str | None] = dataclasses.field(default_factory=dict)
    units: Mapping[str, str] = dataclasses.field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    #: What a ledger does about an optional cell that cannot be read: one of `BAD_CELLS`.
    bad_cells: str = "refuse"

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "columns": dict(self.columns), "units": dict(self.units)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any] | None) -> Self:
        data = data or {}
        return cls(
            sheet=data.get("sheet") or None,
            columns=dict(data.get("columns") or {}),
            units={key: unit for key, unit in (data.get("units") or {}).items() if unit},
            encoding=data.get("encoding") or None,
            decimal=data.get("decimal") or None,
            bad_cells=data.get("bad_cells") or "refuse",
        )


@dataclass(frozen=True)
class Outline:
    """What stands around the columns: the texts above the header, each column's header cells, and its filled cells."""

    titles: Sequence[str]
    paths: Sequence[Path]
    cells: Callable[[int], list[Cell]]


@dataclass(frozen=True)
class Rereading:
    """A header that means something else where it stands. `path` is what it means; empty, it holds no field."""

    path: Path
    #: A warning about `field`, unless the user has said where that is.
    field: str = ""
    doubt: str = ""


#: Gives the rereadings of a sheet's columns, by index.
InContext = Callable[[Outline], Mapping[int, Rereading]]


@dataclass(frozen=True)
class Problem:
    """`row` is the number that a spreadsheet shows and `column` a header; either is None if it does not apply."""

    row: int | None
    column: str | None
    field: str | None
    value: str | None
    message: str

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def __str__(self) -> str:
        place = [
            _("row %(row)s") % {"row": self.row} if self.row else "",
            _("column “%(column)s”") % {"column": self.column} if self.column else "",
            _("value “%(value)s”") % {"value": self.value} if self.value else "",
        ]
        where = ", ".join(filter(None, place))
        return f"{where}: {self.message}" if where else self.message


@dataclass
class Column:
    """`header` is unique within the table. `suggested_unit` is a guess at one that the file does not state."""

    index: int
    letter: str
    header: str
    field: str | None = None
    unit: str | None = None
    units: tuple[str, ...] = ()
    suggested_unit: str | None = None
    samples: tuple[str, ...] = ()
    #: The unit has to be asked for: the file states none, or one that is not understood.
    needs_unit: bool = False
    tolerant: bool = False
    #: The unit is stated above the header, so another file with the same headers may have another.
    unit_from_title: bool = False
    #: The indexes of the columns with its minutes and seconds, or its month and day.
    later_parts: tuple[int, ...] = ()
    #: The further fields that were taken from its cells.
    supplies: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}


@dataclass(slots=True)
class Row:
    """`values` has every field, None where unknown or bad. `extra` has the other columns' cells that are not blank."""

    number: int
    values: dict[str, Any]
    extra: dict[str, str]
    #: By field, the cells of tolerant columns that gave a value.
    cells: dict[str, Cell] = dataclasses.field(default_factory=dict)
    #: By identifying field, a word such as 无 that was read as unknown.
    unknown_words: dict[str, str] = dataclasses.field(default_factory=dict)


@dataclass
class Table:
    sheet: str | None
    sheet_names: list[str]
    header_row: int
    columns: list[Column]
    rows: list[Row]
    errors: list[Problem]
    warnings: list[Problem]
    #: Those of the warnings that would be errors if their column were not tolerant. Each is about one cell.
    unread: list[Problem] = dataclasses.field(default_factory=list)
    #: Those of the errors that are about one cell's value, and that no option can settle.
    bad: list[Problem] = dataclasses.field(default_factory=list)
    titles: Sequence[str] = ()
    #: By row number, the cells as they were read.
    cells: Mapping[int, Sequence[Cell]] = dataclasses.field(default_factory=dict, repr=False)

    def column_of(self, field: str) -> Column | None:
        own = next((column for column in self.columns if column.field == field), None)
        return own or next((column for column in self.columns if field in column.supplies), None)

    def text(self, row: Row, column: Column) -> str:
        return show(self.cells[row.number][column.index])

    def problem(self, row: int | None, field: str | None, value: object, message: str) -> Problem:
        """A problem that a caller found in a field of this table."""
        column = self.column_of(field) if field else None
        return Problem(row, column.header if column else None, field, None if value is None else str(value), message)


def in_row_order(problems: Sequence[Problem]) -> list[Problem]:
    return sorted(problems, key=lambda problem: problem.row or 0)
