"""FMECA worksheets in the layout of Sheng 2008, table 7. Reading needs no database."""

from .levels import VOCABULARIES, level_field
from .model import Worksheet, WorksheetRow
from .reader import read_worksheet
from .writer import worksheet_sheet
