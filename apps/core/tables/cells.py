"""The raw grid of a sheet, and the cleaning of its texts."""

import re
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

Cell = str | float

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|_x00[01][0-9A-F]_|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\u2060\ufeff]")
_POWER = re.compile(r"(?<=10)[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SEPARATORS = re.compile(r"[\s_\-.,:;*()\[\]【】〔〕、/\\'\"“”]+")
_DASHES = "-—–―－/／\\.?？_ "
_UNKNOWN_WORDS = frozenset(
    {"n/a", "n.a.", "null", "none", "unknown", "not applicable", "not available", "tbd"}
    | {"无", "暂无", "未知", "不详", "不明", "缺", "缺失", "空", "待定", "待查", "未填", "无资料", "无数据"}
)
# These could be names, so they mean unknown only where no free text is expected.
UNKNOWN_FIGURES = frozenset({"na", "nan", "blank"})
ERROR_VALUES = frozenset(
    {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"}
)


#: Stands for a cell's text where only its format is known: the number is to be shown as a percentage.
PERCENT = "%"


class Merge(NamedTuple):
    """Zero-based and inclusive."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Grid:
    """Cleaned cells; `rows[0]` is the spreadsheet's row 1. Rows of a text file may differ in length."""

    rows: list[list[Cell]]
    name: str | None = None
    merges: list[Merge] = field(default_factory=list)
    delimiter: str | None = None


class Reflowed(str):
    """A text put on one line, which remembers its own line breaks and spacing."""

    typed: str


def clean(text: str) -> str:
    """Drop control characters and padding, and put the text on one line."""
    if text.isascii() and text.isalnum():
        return text
    if not text.isprintable() or "_x00" in text:
        text = _INVISIBLE.sub("", text)
    text = (text if text.isascii() else unicodedata.normalize("NFC", text)).strip()
    line = " ".join(text.split())
    if line == text:
        return line
    reflowed = Reflowed(line)
    reflowed.typed = text.replace("\r\n", "\n").replace("\r", "\n")
    return reflowed


def show(cell: Cell) -> str:
    """The cell as a spreadsheet shows it: 42, not 42.0."""
    if isinstance(cell, str):
        return str(cell)
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.15g}"


def format_symbols(code: str) -> str:
    """A spreadsheet's format for positive numbers, without its literal text."""
    return re.sub(r'"[^"]*"|[\\_].', "", code).split(";")[0]


def as_percent(value: float) -> str:
    """What a cell formatted as a percentage shows, with all its digits."""
    percent = Decimal(f"{value:.15g}").scaleb(2)
    # A fourth decimal keeps 1.234% from being taken for thousands.
    return f"{percent:f}0%" if percent.as_tuple().exponent == -3 else f"{percent:f}%"


def fold(text: str) -> str:
    """Lower case and half width. Powers of ten keep their meaning: NFKC alone would turn 10⁴ into 104."""
    if not text.isascii():
        text = _POWER.sub(lambda match: "^" + match[0], text)
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return text.lower()


def squash(text: str) -> str:
    """The form in which headers and words are compared: folded, without spaces or punctuation."""
    return _SEPARATORS.sub("", fold(text))


def is_dash(text: str) -> bool:
    """Blank, or only a mark that stands for nothing."""
    return not text.strip(_DASHES)


def is_unknown(cell: Cell) -> bool:
    return isinstance(cell, str) and (not cell.strip(_DASHES) or cell.lower() in _UNKNOWN_WORDS)


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
