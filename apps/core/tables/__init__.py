"""Reads CSV and spreadsheet tables as people keep them. Serves every import; needs no database."""

from . import units
from .errors import BadCell, DoubtfulCell, TableError, TableTooLarge
from .limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from .model import Column, Field, Problem, ReadOptions, Row, Table
from .parsers import CellContext, Choice, Code, Number, Text, angle, year, yes_no
from .reader import read_table
from .units import Quantity

__all__ = [
    "MAX_BYTES",
    "MAX_COLUMNS",
    "MAX_ROWS",
    "BadCell",
    "CellContext",
    "Choice",
    "Code",
    "Column",
    "DoubtfulCell",
    "Field",
    "Number",
    "Problem",
    "Quantity",
    "ReadOptions",
    "Row",
    "Table",
    "TableError",
    "TableTooLarge",
    "Text",
    "angle",
    "read_table",
    "units",
    "year",
    "yes_no",
]
