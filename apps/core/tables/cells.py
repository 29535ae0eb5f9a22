"""The raw grid of a sheet, and the cleaning of its texts."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

from .traditional import simplified

Cell = str | float

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|_x00[01][0-9A-F]_|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\u2060\ufeff]")
_POWER = re.compile(r"(?<=10)[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SEPARATORS = re.compile(r"[\s_\-.,:;*()\[\]【】〔〕、/\\'\"“”]+")
_DASHES = "-‐‑‒—–―−－﹣─━/／∕\\＼.．。…⋯·•~～?？_＿ "
_UNKNOWN_WORDS = frozenset(
    {"n/a", "n.a.", "null", "none", "unknown", "not applicable", "not available", "tbd"}
    | {"无", "暂无", "未知", "不详", "不明", "缺", "缺失", "空", "待定", "待查", "未填", "无资料", "无数据"}
    | {"無", "暫無", "不詳", "無資料", "無數據", "暂缺", "不清楚", "未提供", "待补充", "无记录", "(空)", "(空白)"}
    | {"未注册", "未登记", "no data"}
)
# These could be names, so they mean unknown only where no free text is expected.
UNKNOWN_FIGURES = frozenset({"na", "nan", "blank"})
# These could be answers too, or North Dakota, so they mean unknown only where a figure is expected.
_NO_FIGURE = UNKNOWN_FIGURES | frozenset(
    {"×", "××", "×××", "一", "一一", "nd", "nk", "nil", "unk", "missing", "notknown", "notrecorded"}
    | {"不清", "未测", "缺测", "未统计", "未填写", "未填报", "待补", "不适用", "无此项", "没有", "空缺", "空白"}
    | {"资料缺失", "缺资料", "资料不全", "资料不详", "暂无资料", "暂无数据", "无法查证", "无从考证"}
)
ERROR_VALUES = frozenset(
    {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"}
)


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


def fold(text: str) -> str:
    """Lower case, half width and simplified. Powers of ten keep their meaning: NFKC alone would turn 10⁴ into 104."""
    if not text.isascii():
        text = _POWER.sub(lambda match: "^" + match[0], text)
        text = simplified(unicodedata.normalize("NFKC", text)).replace("−", "-")
    return text.lower()


def squash(text: str) -> str:
    """The form in which headers and words are compared: folded, without spaces or punctuation."""
    return _SEPARATORS.sub("", fold(text))


def is_blank(row: list[Cell]) -> bool:
    """Several times quicker than looking at each cell, which matters in a sparse sheet."""
    return not row or (row[0] == "" and row.count("") == len(row))


def is_dash(text: str) -> bool:
    """Blank, or only a mark that stands for nothing."""
    return not text.strip(_DASHES)


def is_unknown(cell: Cell) -> bool:
    return isinstance(cell, str) and (not cell.strip(_DASHES) or cell.lower() in _UNKNOWN_WORDS)


def is_unknown_figure(text: str) -> bool:
    """Where a figure is expected, more words mean unknown, also in brackets or with spaces: （不 详）."""
    return not text[:1].isdigit() and ((word := squash(text)) in _NO_FIGURE or is_unknown(word))


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
