"""Looks into an xlsx sheet's XML for its extent, and for what calamine does not report.

calamine allocates the whole rectangle between the outermost cells, so the extent must be known before it runs.
"""

import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree as ET
from zipfile import ZipFile

from .cells import column_index
from .formats import Marks, NumberFormat, meaningful_format
from .limits import MEGABYTE, check_extent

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


def _member(archive: ZipFile, path: str) -> str:
    """Part names are case-insensitive, and some writers use backslashes."""
    return {name.lower().replace("\\", "/"): name for name in archive.namelist()}[path.lower()]


def _sheet_path(archive: ZipFile, sheet: str) -> str:
    relations = _elements(archive, _member(archive, "xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    for element in _elements(archive, _member(archive, "xl/workbook.xml")):
        if _tag(element) == "sheet" and element.get("name") == sheet:
            target = targets[next((value for key, value in element.items() if key.endswith("}id")), "")]
            path = target if target.startswith(("/", "xl/")) else posixpath.join("xl", target)
            return _member(archive, posixpath.normpath(path).lstrip("/"))
    raise KeyError(sheet)


def _meaningful_formats(archive: ZipFile) -> dict[bytes, NumberFormat]:
    """By style number, the formats that change what a number says: percentages and leading zeros."""
    try:
        elements = list(_elements(archive, _member(archive, "xl/styles.xml")))
    except KeyError:
        return {}
    codes = {"9": "%", "10": "%"}
    codes |= {e.get("numFmtId", ""): e.get("formatCode", "") for e in elements if _tag(e) == "numFmt"}
    styles = next((list(element) for element in elements if _tag(element) == "cellXfs"), [])
    formats = {}
    for number, style in enumerate(styles):
        if found := meaningful_format(codes.get(style.get("numFmtId", ""), "")):
            formats[b"%d" % number] = found
    return formats


def _chunks(archive: ZipFile, path: str) -> Iterator[bytes]:
    """The XML in pieces that end where a row does."""
    rest = b""
    with archive.open(path) as stream:
        while block := stream.read(MEGABYTE):
            whole, end, rest = (rest + block).rpartition(b"row>")
            if len(rest) > _LARGEST_INDEX:
                raise ValueError(path)
            yield whole + end
    yield rest


def inspect_sheet(archive: ZipFile, sheet: str) -> Marks:
    """Check the extent, and return the error values and formats that calamine does not report."""
    path, formats = _sheet_path(archive, sheet), _meaningful_formats(archive)
    noteworthy = [b't="e"', b"<f", b":f>", b":f ", *(b's="%s"' % style for style in formats)]
    texts: Marks = {}
    height = width = 0
    unplaced = False
    for chunk in _chunks(archive, path):
        unusual = any(pattern.search(chunk) for pattern in _UNUSUAL)
        if found := (_FILLED if unusual else _USUAL_FILLED).findall(chunk):
            letters, numbers = {cell[0] for cell in found}, {cell[1] for cell in found}
            height = max(height, *map(int, numbers))
            width = max(width, *(column_index(text[:8].decode()) + 1 for text in letters))
            check_extent(height, width)
        unplaced = unplaced or (unusual and _UNPLACED.search(chunk) is not None)
        if any(sign in chunk for sign in noteworthy):
            texts.update(_shown_texts(chunk, formats))
    if unplaced:
        _check_by_counting(archive, path)
    return texts


def _check_by_counting(archive: ZipFile, path: str) -> None:
    """Cells may omit their address, and then follow the cell before."""
    row = column = height = width = 0
    for chunk in _chunks(archive, path):
        for tag, attributes in _ROW_OR_CELL.findall(chunk):
            address = re.search(rb"""\sr\s*=\s*["']([A-Za-z]{0,8})(\d+)""", attributes)
            if tag == b"row":
                row, column = int(address[2]) if address else row + 1, 0
                continue
            column = column_index(address[1].decode()) + 1 if address else column + 1
            if not attributes.endswith(b"/"):
                height, width = max(height, int(address[2]) if address else row), max(width, column)
        check_extent(height, width)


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
