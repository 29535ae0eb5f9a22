"""Bytes to text: by byte-order mark, then UTF-8, then the evidence for Chinese or Western code pages."""

import codecs
import re

from django.utils.translation import gettext as _

from .errors import TableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000


def decode(data: bytes, encoding: str | None = None) -> str:
    encoding = encoding or _marked_encoding(data)
    if encoding is None:
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError as error:
            encoding = _legacy_encoding(data, error.start)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        raise TableError(
            _("Line %(line)s is not valid %(encoding)s text. Correct it, or choose the encoding (--encoding).")
            % {"line": data.count(b"\n", 0, error.start) + 1, "encoding": encoding}
        ) from None
    except (LookupError, ValueError):
        raise TableError(
            _("“%(encoding)s” is not a known encoding. Try utf-8, gb18030, utf-16 or cp1252.") % {"encoding": encoding}
        ) from None


def guessed_encoding(data: bytes) -> str | None:
    """The code page that `decode` takes these bytes to be in, or None if they are Unicode."""
    try:
        if not _marked_encoding(data):
            data.decode("utf-8")
    except UnicodeDecodeError as error:
        return _legacy_encoding(data, error.start)
    return None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: digits and separators leave zeros in every second byte.
    head = data[:4000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 12, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_everyday_chinese(text: str) -> bool:
    """Big5, Shift JIS and Cyrillic also decode as GB18030, but mostly to characters past GB 2312's common ones."""
    codes = [character.encode("gb2312", "ignore") for character in re.findall(r"[^\x00-\x7f]", text)]
    everyday = sum(b"\xa1" <= code < b"\xa4" or b"\xb0" <= code < b"\xd8" for code in codes)
    return len(codes) < 4 or everyday >= len(codes) / 2


def _legacy_encoding(data: bytes, first_bad: int) -> str:
    start = data.rfind(b"\n", 0, max(0, first_bad - _SAMPLE // 2)) + 1
    sample = data[start : start + _SAMPLE]
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) - broken >= 2 * broken:
        return "utf-8"  # damaged UTF-8: decoding names the line
    # An accented letter and its neighbour often form a valid Chinese character, but one inside a Latin word.
    as_chinese = sample.decode("gb18030", "replace")
    chinese = western = 0
    for run in re.finditer(r"[^\x00-\x7f]+", as_chinese):
        common = len(run[0].encode("gb2312", "ignore")) // 2
        neighbours = as_chinese[max(0, run.start() - 1) : run.start()] + as_chinese[run.end() : run.end() + 1]
        if common >= 2 or (common == len(run[0]) and not re.search("[A-Za-z]", neighbours)):
            chinese += 1
        else:
            western += 1
    if chinese > western and _is_everyday_chinese(as_chinese):
        return "gb18030"
    if chinese * 10 <= western and not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    raise TableError(
        _("The text encoding cannot be told. Save the file as UTF-8, or choose the encoding (--encoding).")
    )
