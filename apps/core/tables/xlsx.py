"""Looks into an xlsx sheet's XML for its size, and for what calamine does not report.

calamine allocates the whole rectangle between the outermost cells, and a copy of a shared string for each cell that
uses it. So both must be known before it runs.
"""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from xml.etree import ElementTree as ET
from zipfile import ZipFile

from .cells import column_index
from .formats import Marks, NumberFormat, meaningful_format
from .limits import MAX_CELLS, MEGABYTE, Tally, check_text, check_unpacked_size

_CELL = rb"<(?:\w+:)?c"
_REFERENCE = rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["']"""
_FILLED = re.compile(_CELL + rb"(?=\s)[^<>]*?" + _REFERENCE + rb"[^<>]*(?<!/)>(?!</)")
_UNPLACED = re.compile(_CELL + rb"(?:>|\s(?!r=)(?![^<>]*\sr\s*=))")
# Nearly every writer starts a cell with its address, which is several times quicker to find.
_USUAL_FILLED = re.compile(rb'<c r="([A-Za-z]+)(\d+)"[^>]*+(?<!/)>(?!</)')
_UNUSUAL = (re.compile(rb'<c(?! r=")[\s>]'), re.compile(rb":c[\s>]"))
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^<>]*)>")
_WHOLE_CELL = re.compile(_CELL + rb"(\s[^<>]*)(?<!/)>(.{0,9000}?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_STRING = re.compile(rb"<(?:\w+:)?si(?=[\s/>])")
_SHARED = [re.compile(kind + rb"[^<>]*+(?<!/)>(?!</)\s*(?:<(?:\w+:)?v>(\d{1,9})<)?") for kind in (b'"s"', b"'s'")]
_INLINE = re.compile(rb"<t(?:\s[^<>]*)?>([^<]+)")
_TAG = re.compile(rb"<[^<>]*>")
_ENTITY = re.compile(rb"&#?\w{1,8};")
_LARGEST_INDEX = 20 * MEGABYTE


def _elements(archive: ZipFile, path: str) -> Iterator[ET.Element]:
    if archive.getinfo(path).file_size > _LARGEST_INDEX:
        raise ValueError(path)
    data = archive.read(path)
    if b"<!DOCTYPE" in data.replace(b"\0", b""):
        raise ValueError(path)
    return ET.fromstring(data).iter()  # noqa: S314 - without a DOCTYPE there are no entities to expand


def _tag(element: ET.Element) -> str:
    return element.tag.rpartition("}")[2]


def _sheet_paths(archive: ZipFile, members: dict[str, str]) -> dict[str, str]:
    relations = _elements(archive, members["xl/_rels/workbook.xml.rels"])
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    paths: dict[str, str] = {}
    for element in _elements(archive, members["xl/workbook.xml"]):
        if _tag(element) == "sheet":
            target = targets.get(next((value for key, value in element.items() if key.endswith("}id")), ""), "")
            path = target if target.startswith(("/", "xl/")) else posixpath.join("xl", target)
            paths.setdefault(element.get("name", ""), posixpath.normpath(path).lstrip("/").lower())
    return paths


def _meaningful_formats(archive: ZipFile, path: str) -> dict[bytes, NumberFormat]:
    """By style number, the formats that change what a number says: percentages and leading zeros."""
    elements = list(_elements(archive, path))
    codes = {"9": "%", "10": "%"}
    codes |= {e.get("numFmtId", ""): e.get("formatCode", "") for e in elements if _tag(e) == "numFmt"}
    styles = next((list(element) for element in elements if _tag(element) == "cellXfs"), [])
    formats = {}
    for number, style in enumerate(styles):
        if found := meaningful_format(codes.get(style.get("numFmtId", ""), "")):
            formats[b"%d" % number] = found
    return formats


def _chunks(archive: ZipFile, path: str, ending: bytes = b"row>") -> Iterator[bytes]:
    """The XML in pieces that end where a row, or another element, does."""
    rest = b""
    with archive.open(path) as stream:
        while block := stream.read(MEGABYTE):
            whole, end, rest = (rest + block).rpartition(ending)
            if len(rest) > _LARGEST_INDEX:
                raise ValueError(path)
            yield whole + end
    yield rest


def _text(xml: bytes) -> str:
    """As long as the text in the XML, and fit only to be measured."""
    return _ENTITY.sub(b"?", _TAG.sub(b"", xml)).decode(errors="replace")


def _string_lengths(archive: ZipFile, path: str | None) -> list[int]:
    """Of the shared strings, all of which calamine loads when it opens the file."""
    lengths, total = [0], 0
    for chunk in _chunks(archive, path, b"si>") if path else ():
        text = _text(_STRING.sub(b"\0<", chunk.replace(b"\0", b"?")))
        continued, *others = map(len, text.split("\0"))
        lengths[-1] += continued
        lengths += others
        total += len(text)
        check_text(total)
        if len(lengths) > MAX_CELLS:
            raise ValueError(path)
    return lengths[1:]


class Inspector:
    """Checks the size of each sheet that is to be read, and of all those together."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        # Part names are case-insensitive, and some writers use backslashes.
        self._members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        self._lengths = _string_lengths(archive, self._members.get("xl/sharedstrings.xml"))
        self._longest = max(self._lengths, default=0)
        self._tally, self._unpacked = Tally(), 0

    @cached_property
    def _paths(self) -> dict[str, str]:
        return _sheet_paths(self._archive, self._members)

    @cached_property
    def _formats(self) -> dict[bytes, NumberFormat]:
        path = self._members.get("xl/styles.xml")
        return _meaningful_formats(self._archive, path) if path else {}

    def inspect(self, sheet: str) -> Marks:
        """Check the size, and return the error values and formats that calamine does not report."""
        path, formats = self._members[self._paths[sheet]], self._formats
        self._unpacked += self._archive.getinfo(path).file_size  # several sheets may name one part
        check_unpacked_size(self._unpacked)
        noteworthy = [b't="e"', b"<f", b":f>", b":f ", *(b's="%s"' % style for style in formats)]
        texts: Marks = {}
        height = width = 0
        unplaced = False
        for chunk in _chunks(self._archive, path):
            unusual = any(pattern.search(chunk) for pattern in _UNUSUAL)
            if found := (_FILLED if unusual else _USUAL_FILLED).findall(chunk):
                letters, numbers = {cell[0] for cell in found}, {cell[1] for cell in found}
                height = max(height, *map(int, numbers))
                width = max(width, *(column_index(text[:8].decode()) + 1 for text in letters))
                self._tally.span(sheet, height, width)
            self._tally.add_text(self._characters(chunk))
            unplaced = unplaced or (unusual and _UNPLACED.search(chunk) is not None)
            if any(sign in chunk for sign in noteworthy):
                texts.update(_shown_texts(chunk, formats))
        if unplaced:
            self._check_by_counting(sheet, path)
        return texts

    def _characters(self, chunk: bytes) -> int:
        """A shared string counts each time it is used, and as the longest if its number cannot be made out."""
        total = len(_text(b"".join(_INLINE.findall(chunk))))
        for pattern in _SHARED:
            for number, uses in Counter(pattern.findall(chunk)).items():
                is_known = number and int(number) < len(self._lengths)
                total += uses * (self._lengths[int(number)] if is_known else self._longest)
        return total

    def _check_by_counting(self, sheet: str, path: str) -> None:
        """Cells may omit their address, and then follow the cell before."""
        row = column = height = width = 0
        for chunk in _chunks(self._archive, path):
            for tag, attributes in _ROW_OR_CELL.findall(chunk):
                address = re.search(rb"""\sr\s*=\s*["']([A-Za-z]{0,8})(\d+)""", attributes)
                if tag == b"row":
                    row, column = int(address[2]) if address else row + 1, 0
                    continue
                column = column_index(address[1].decode()) + 1 if address else column + 1
                if not attributes.endswith(b"/"):
                    height, width = max(height, int(address[2]) if address else row), max(width, column)
            self._tally.span(sheet, height, width)


def _shown_texts(
    chunk: bytes, formats: dict[bytes, NumberFormat]
) -> Iterator[tuple[tuple[int, int], str | NumberFormat]]:
    for attributes, body in _WHOLE_CELL.findall(chunk):
        text = _shown_text(attributes, body, formats)
        if text and (address := re.search(_REFERENCE, attributes)):
            yield (int(address[2]) - 1, column_index(address[1].decode())), text


def _shown_text(attributes: bytes, body: bytes, formats: dict[bytes, NumberFormat]) -> str | NumberFormat | None:
    value = _VALUE.search(body)
    if b't="e"' in attributes:
        return value[1].decode() if value else "#N/A"
    if b't="' in attributes and b't="n"' not in attributes:
        return None
    if not value:
        # A formula that no spreadsheet has calculated yet.
        return "#N/A" if _FORMULA.search(body) else None
    style = re.search(rb'\ss="(\d+)"', attributes)
    found = formats.get(style[1]) if style else None
    # A long code has more digits than a float holds.
    return value[1].decode().zfill(found.digits) if found and found.digits and value[1].isdigit() else found
