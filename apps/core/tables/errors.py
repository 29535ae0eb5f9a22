"""What can go wrong with a file, and with one cell. Messages are in the reader's language."""


class TableError(ValueError):
    """The file cannot be read as a table at all."""


class TableTooLarge(TableError):
    """The file is past a limit on size, rows or columns."""


class WorkbookTooLarge(TableTooLarge):
    """No one sheet is at fault: all of them together are past a limit."""


class BadCell(ValueError):
    """Raised by a parser: the cell becomes an error."""


class UnitMissing(BadCell):
    """Neither the cell nor its column has a unit. Reported once per column."""


class OpenQuestion(BadCell):
    """The cell may be right: an option has to say how its column is read."""


class DoubtfulCell(Exception):
    """Raised by a parser: the cell is read as `value`, with a warning."""

    def __init__(self, message: str, value: object = None) -> None:
        super().__init__(message)
        self.value = value
