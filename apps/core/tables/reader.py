"""From a file's bytes to a Table."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from .body import Body
from .cards import as_table, is_card
from .cells import Cell, Grid, clean, is_blank, squash
from .delimited import read_delimited
from .errors import TableError, TableTooLarge, WorkbookTooLarge
from .header import Header, find_header, header_score
from .limits import check_size
from .mapping import Mapper
from .markup import MarkupBook, is_markup
from .model import BAD_CELLS, Field, InContext, Problem, ReadOptions, Table, in_row_order
from .spellings import Vocabulary
from .values import fill_rows, gather_zeros
from .workbook import Workbook, is_workbook

NO_OPTIONS = ReadOptions()


def read_table(
    data: bytes,
    fields: Sequence[Field],
    options: ReadOptions = NO_OPTIONS,
    *,
    context: InContext | None = None,
    cards: bool = False,
) -> Table:
    """Read `fields` from a CSV, xlsx, xls or ods file. With `cards`, a sheet of labels and values is one row.

    Whatever the user can settle by an option or by correcting a cell is listed in `Table.errors`.
    A file that cannot be read at all raises TableError.
    """
    check_size(len(data))
    if options.decimal not in (None, ".", ","):
        raise TableError(_("The decimal mark must be “.” or “,”."))
    if options.bad_cells not in BAD_CELLS:
        raise TableError(_("The choice for unreadable cells must be “refuse” or “unknown”."))
    vocabulary = _vocabulary(fields, options)
    grid, names, warnings = _open(data, vocabulary, options)
    if cards and is_card(grid, vocabulary):
        grid = as_table(grid, vocabulary)
        message = _("This sheet is a card. Its labels are read as row 1 and its values as row 2. Check them.")
        warnings.append(Problem(None, None, None, None, message))
    header = find_header(grid, vocabulary)
    if header is None:
        raise TableError(_("The file is empty."))
    mapper = Mapper(grid, header, vocabulary, options, context)
    body = Body(grid, header, mapper.columns, mapper.fields)
    errors = mapper.errors + body.errors
    table = Table(grid.name, names, header.top + 1, mapper.columns, [], errors, warnings + mapper.warnings)
    table.titles = mapper.titles
    fill_rows(table, dict(zip(body.numbers, body.rows, strict=True)), mapper.fields, grid.delimiter, options.decimal)
    gather_zeros(table)
    if not table.rows:
        table.errors.append(Problem(table.header_row, None, None, None, _("There are no data rows below the header.")))
    table.errors = in_row_order(table.errors)
    table.warnings = in_row_order(table.warnings + body.warnings)
    return table


def read_column(path: tuple[str, ...], texts: Sequence[str], vocabulary: Vocabulary, options: ReadOptions) -> Table:
    """Read texts that stood under one header, given top to bottom. The rows are the texts, in order."""
    rows: list[list[Cell]] = [[clean(text)] for text in texts]
    mapper = Mapper(Grid([[" ".join(path)], *rows]), Header(0, 0, [path]), vocabulary, options)
    table = Table(None, [], 1, mapper.columns, [], mapper.errors, mapper.warnings)
    fill_rows(table, dict(enumerate(rows, 2)), mapper.fields, None, options.decimal)
    return table


def read_grid(data: bytes, fields: Sequence[Field], options: ReadOptions, *, cards: bool = False) -> Grid:
    """The cells, as they stand, of the sheet that `read_table` reads."""
    vocabulary = _vocabulary(fields, options)
    grid = _open(data, vocabulary, options)[0]
    return as_table(grid, vocabulary) if cards and is_card(grid, vocabulary) else grid


def _vocabulary(fields: Sequence[Field], options: ReadOptions) -> Vocabulary:
    return Vocabulary(fields, [header for header in options.columns.values() if header])


def _open(data: bytes, vocabulary: Vocabulary, options: ReadOptions) -> tuple[Grid, list[str], list[Problem]]:
    """The sheet to read, the names of all sheets, and warnings about the choice."""
    if not is_workbook(data) and not is_markup(data):
        return read_delimited(data, options.encoding, lambda sample: header_score(sample, vocabulary)), [], []
    book = Workbook(data) if is_workbook(data) else MarkupBook(data, options.encoding)
    grid, warnings = _choose_sheet(book, vocabulary, options.sheet)
    return grid, book.names, warnings


def _choose_sheet(
    book: Workbook | MarkupBook, vocabulary: Vocabulary, wanted: str | None
) -> tuple[Grid, list[Problem]]:
    """The sheet asked for, or else the first of those with data that name the most fields."""
    if wanted:
        found = [n for n in book.names if n == wanted] or [n for n in book.names if squash(n) == squash(wanted)]
        if not found:
            raise TableError(
                _("There is no sheet “%(sheet)s”. The sheets are: %(sheets)s.")
                % {"sheet": wanted, "sheets": ", ".join(book.names)}
            )
        return book.grid(found[0]), []
    for name in book.visible:  # all of them, before any is loaded
        try:
            book.inspect(name)
        except TableTooLarge as error:
            if len(book.visible) == 1 or isinstance(error, WorkbookTooLarge):
                raise
            message = _("Sheet “%(sheet)s”: %(cause)s To read another sheet, choose it (--sheet).")
            raise TableTooLarge(message % {"sheet": name, "cause": error}) from None
    best, best_merit = Grid([]), (False, 0, False)
    scores: dict[str, int] = {}
    for name in book.visible:
        grid = book.grid(name)
        header, score = find_header(grid, vocabulary), header_score(grid, vocabulary)
        has_data = header is not None and not all(map(is_blank, grid.rows[header.bottom + 1 :]))
        scores[name] = score if has_data else 0
        merit = (has_data and score > 1, score, has_data)
        if merit > best_merit or not best.rows:
            best, best_merit = grid, merit
    others = [name for name, score in scores.items() if name != best.name and score >= max(1, best_merit[1] / 2)]
    if not others:
        return best, []
    message = _("Only sheet “%(sheet)s” is read. These seem to hold data too: %(sheets)s. Choose another with --sheet.")
    return best, [Problem(None, None, None, None, message % {"sheet": best.name, "sheets": ", ".join(others)})]
