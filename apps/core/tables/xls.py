"""Looks into an xls file for the size of its sheets, their errors and formats, before calamine loads them.

The layouts are those of Microsoft's [MS-CFB] and [MS-XLS].
"""

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile, takewhile

from .formats import PERCENT, Marks, NumberFormat, meaningful_format
from .limits import Tally

_LAST_SECTOR = 0xFFFFFFFA
_SHORT_STREAM, _SHORT_SECTOR, _ENTRY = 4096, 64, 128
_BEGIN, _END, _PASSWORD, _SHEET = 0x809, 0x0A, 0x2F, 0x85
_FORMULA, _BOOLEAN_OR_ERROR, _NUMBERS = 0x06, 0x205, 0xBD
_FORMAT, _STYLE = 0x41E, 0xE0
_STRINGS, _CONTINUE, _SHARED_TEXT = 0xFC, 0x3C, 0xFD
_WIDE, _PHONETIC, _RICH = 1, 4, 8
_CELLS = frozenset({_FORMULA, _BOOLEAN_OR_ERROR, _NUMBERS, _SHARED_TEXT, 0xD6, 0x203, 0x204, 0x27E})
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}


def _integers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(sectors: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    parts: dict[int, bytes] = {}
    while sector < min(_LAST_SECTOR, len(following)) and sector not in parts:
        parts[sector] = sectors[sector * size : (sector + 1) * size]
        sector = following[sector]
    return b"".join(parts.values())


def _workbook_stream(data: bytes) -> bytes:
    size = 4096 if data[30] == 12 else 512
    sectors, header = data[size:], _integers(data[:512])
    count = len(sectors) // size + 1
    index, more = list(header[19:]), header[17]
    while more < count and len(index) < count:
        *listed, more = _integers(sectors[more * size : (more + 1) * size])
        index += listed
    following = _integers(b"".join(sectors[n * size : (n + 1) * size] for n in index[: count * 4 // size + 1]))
    directory = _chain(sectors, size, following, header[12])
    for offset in range(0, len(directory) - _ENTRY + 1, _ENTRY):
        if directory[offset : offset + 64].decode("utf-16-le", "replace").partition("\0")[0] in ("Workbook", "Book"):
            start, length = struct.unpack_from("<II", directory, offset + 116)
            if length >= _SHORT_STREAM:
                return _chain(sectors, size, following, start)[:length]
            short = _chain(sectors, size, following, _integers(directory[116:120])[0])
            return _chain(short, _SHORT_SECTOR, _integers(_chain(sectors, size, following, header[15])), start)[:length]
    return b""


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """The records of one sheet, without those of the charts within it."""
    depth = 0
    while offset + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, offset)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1 or kind == _PASSWORD:
            return
        if depth == 1:
            yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def _meaningful_styles(stream: bytes) -> dict[int, NumberFormat]:
    formats: dict[int, NumberFormat | None] = {9: PERCENT, 10: PERCENT}
    styles = []
    for kind, body in _records(stream, 0):
        if kind == _FORMAT:
            code = body[5:].decode("utf-16-le" if body[4:5] == b"\x01" else "latin-1", "replace")
            formats[int.from_bytes(body[:2], "little")] = meaningful_format(code)
        elif kind == _STYLE:
            styles.append(int.from_bytes(body[2:4], "little"))
    return {style: found for style, number in enumerate(styles) if (found := formats.get(number))}


def _string_lengths(stream: bytes) -> list[int]:
    """Of the shared strings. One that runs on into the next record says again there how wide its characters are."""
    records = dropwhile(lambda record: record[0] != _STRINGS, _records(stream, 0))
    bodies = (body for _kind, body in takewhile(lambda record: record[0] in (_STRINGS, _CONTINUE), records))
    lengths = []
    with suppress(StopIteration, struct.error, IndexError):  # the table's end; calamine judges whether it is sound
        body, at = next(bodies), 8
        while True:
            while at >= len(body):
                body, at = next(bodies), at - len(body)
            left, flags = struct.unpack_from("<HB", body, at)
            lengths.append(left)
            at, trailer = at + 3, 0
            if flags & _RICH:
                at, trailer = at + 2, 4 * struct.unpack_from("<H", body, at)[0]
            if flags & _PHONETIC:
                at, trailer = at + 4, trailer + struct.unpack_from("<I", body, at)[0]
            while (room := (len(body) - at) >> (flags & _WIDE)) < left:
                body, at, left = next(bodies), 1, left - room
                flags = body[0]
            at += (left << (flags & _WIDE)) + trailer
    return lengths


def _inspect_sheet(
    stream: bytes, offset: int, styles: dict[int, NumberFormat], lengths: list[int], tally: Tally
) -> Marks:
    texts: Marks = {}
    height = width = characters = 0
    for kind, body in _records(stream, offset):
        if kind not in _CELLS:
            continue
        row, column = struct.unpack_from("<HH", body)
        last = int.from_bytes(body[-2:], "little") if kind == _NUMBERS else column
        height, width = max(height, row + 1), max(width, last + 1)
        for index in range(last - column + 1 if styles else 0):  # in a run, each number has its own style
            if found := styles.get(int.from_bytes(body[4 + 6 * index : 6 + 6 * index], "little")):
                texts[row, column + index] = found
        if kind == _SHARED_TEXT:
            number = int.from_bytes(body[6:10], "little")
            characters += lengths[number] if number < len(lengths) else 0
        elif kind == _BOOLEAN_OR_ERROR and body[7]:
            texts[row, column] = _ERRORS.get(body[6], "#N/A")
        elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            texts[row, column] = _ERRORS.get(body[8], "#N/A")
    tally.span(object(), height, width)
    tally.add_text(characters)
    return texts


def inspect_sheets(data: bytes) -> list[Marks]:
    """Check the size, and return each sheet's error values and formats."""
    stream = _workbook_stream(data)
    offsets = [_integers(body)[0] for kind, body in _records(stream, 0) if kind == _SHEET]
    styles, lengths, tally = _meaningful_styles(stream), _string_lengths(stream), Tally()
    return [_inspect_sheet(stream, offset, styles, lengths, tally) for offset in offsets]
