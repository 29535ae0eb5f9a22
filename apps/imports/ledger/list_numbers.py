"""Tells a position in a list from a code. A position changes with every sort and insertion, so it identifies no dam."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from apps.core.tables.cells import fold, is_unknown, squash
from apps.core.tables.spellings import TEXT_MARKS, split_notes

_SERIAL = re.compile(
    r".{0,4}序[号號]|序|序次|次序|顺序|排序|序列号|行号|项次|項次|流水号|#|no|nr|sn|s[lr]no|seq|seqno"
    r"|(?:serial|row|item|sequence)(?:no|number)?"
)
#: These head running numbers as often as codes.
_VAGUE = frozenset({"编号", "編號", "id"})
_COLUMN_LETTER = re.compile(r" \[[A-Z]{1,2}\]$")
_NUMERAL = "[一二三四五六七八九十〇零]"
_COUNTER = rf"(?:\d{{1,4}}(?!\d)|{_NUMERAL}{{1,4}}+|[ivx]{{1,4}}(?![a-z]))"
_BETWEEN = r"[-–—~_./、,#*()\[\]【】 ]"
_BARE = re.compile(rf"(?:no\.?|第|附|补|增)?{_BETWEEN}*+(?:{_COUNTER}{_BETWEEN}*+){{1,4}}(?:[a-z号]{_BETWEEN}*+)?")
_LABELLED = re.compile(rf"{_BETWEEN}*+(?:[a-z]{{1,3}}|[一-鿿]{{1,6}}?){_BARE.pattern}")
_LONGEST = 24


def _name(header: str) -> str:
    return squash(split_notes(header)[0])


@lru_cache(maxsize=1024)
def is_list_header(header: str) -> bool:
    """Whether a header among a record's other columns is that of list positions, such as 序号 or No."""
    for mark in TEXT_MARKS:
        header = header.removesuffix(mark)
    # 编号 [A] holds a code that several rows share.
    return _name(header) in _VAGUE if squash(header) in _VAGUE else _is_serial(_COLUMN_LETTER.sub("", header))


def _is_serial(header: str) -> bool:
    return _SERIAL.fullmatch(_name(header)) is not None


def looks_like_list_number(code: str) -> bool:
    """1-001, 1.1, (3), ①, 一-2, 3a, A-01 or 林州-7. A short code of an agency's own can look the same."""
    return _is_bare(code) or (len(code) <= _LONGEST and _LABELLED.fullmatch(fold(code)) is not None)


def _is_bare(text: str) -> bool:
    return len(text) <= _LONGEST and _BARE.fullmatch(fold(text)) is not None


def _numbered(texts: Sequence[str]) -> list[str]:
    """Without the cells of totals and notes."""
    kept = (text.removesuffix(".0") for text in texts if not is_unknown(text))
    return [text for text in kept if re.search(r"\d", fold(text)) or _is_bare(text)]


def holds_codes(header: str, texts: Sequence[str]) -> bool:
    """Whether a column that may be headed 序号 or 编号 identifies dams."""
    if _is_serial(header):
        texts = _numbered(texts)
        return bool(texts) and len(set(texts)) == len(texts) and all(map(_is_registration, texts))
    if _name(header) not in _VAGUE:
        return True
    texts = _numbered(texts)
    numbers = [text for text in texts if re.fullmatch(r"\d{1,20}", text)]
    if len(numbers) * 2 < len(texts):
        positions = [text for text in texts if _is_bare(text) and not re.search(r"[1-9]\d{3}", text)]
        return len(positions) * 2 < len(texts)
    padded = any(len(text) > 1 and text.startswith("0") for text in numbers)
    return bool(numbers) and (padded or min(map(int, numbers)) > max(1000, 2 * len(numbers)))


def _is_registration(text: str) -> bool:
    """Such as NV10122 or 43010230001-A3."""
    return bool(re.search(r"[a-z]", fold(text)) and re.search(r"[1-9]\d{4}", text))


def counts_the_rows(header: str, codes: Sequence[str]) -> bool:
    """Whether the codes under 编号 run 01, 02, 03 or A-1, A-2, B-1 down the sheet, as positions would."""
    if _name(header) not in _VAGUE or len(codes) < 2 or not all(map(looks_like_list_number, codes)):
        return False
    last = [int(found[-1]) if (found := re.findall(r"\d+", code)) else 0 for code in codes]
    return last[0] == 1 and all(below in (1, above + 1) for above, below in pairwise(last))
