"""Reads an agency's ledger of dams into records. Needs no database."""

from .fields import LEDGER_EXPORT_SCALE, LEDGER_FIELDS, WRITTEN_KEYS, ledger_header
from .reader import Ledger, read_ledger
from .record import LedgerRecord
