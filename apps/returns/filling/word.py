"""Filling a Word template. A table's row, or a paragraph outside tables, repeats if it names a list."""

from collections import defaultdict
from copy import deepcopy
from typing import Any

from django.utils.translation import gettext as _

from apps.returns.filling.expressions import Fault
from apps.returns.filling.package import Package, one_list, refuse_copy
from apps.returns.filling.passages import BREAK, Passage, text_of
from apps.returns.filling.values import Values

_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
ROOT = f"{_W}document"
_PARAGRAPH, _ROW, _CELL, _TABLE, _TEXT = (f"{_W}{name}" for name in ("p", "tr", "tc", "tbl", "t"))
_BREAKS = (f"{_W}br", f"{_W}cr", f"{_W}tab")
_PARAGRAPH_ID = "{http://schemas.microsoft.com/office/word/2010/wordml}paraId"


def fill(package: Package, main: str, values: Values) -> None:
    labels = {"header": _("Page header"), "footer": _("Page footer"), "footnotes": _("Notes"), "endnotes": _("Notes")}
    _fill_part(package, package.xml(main), "", values)
    for _relationship, kind, name in package.related(main):
        if kind in labels:
            _fill_part(package, package.xml(name), labels[kind], values)
        elif kind in ("chart", "diagramData"):
            package.refuse_fields(_("A chart or diagram"), ["".join(package.xml(name).itertext())])


def _fill_part(package: Package, root: Any, label: str, values: Values) -> None:
    units: dict[Any, dict[Any, Passage]] = defaultdict(dict)
    places: dict[Any, str] = {}
    tables = {table: number for number, table in enumerate(root.iter(_TABLE), 1)}
    for paragraph in root.iter(_PARAGRAPH):
        if set("{}｛｝【").isdisjoint(text := text_of(_runs(paragraph))):
            continue
        row = next(paragraph.iterancestors(_ROW), None)
        unit = paragraph if row is None else row
        place = " ".join(filter(None, [label, _place(paragraph, row, tables, text)]))
        with package.at(place):
            if next(paragraph.iter(f"{_W}del", f"{_W}ins", f"{_W}moveFrom", f"{_W}moveTo"), None) is not None:
                raise Fault(_("It has tracked changes. Accept or reject them first."))
            if passage := package.passage(text):
                units[unit][paragraph] = passage
                places.setdefault(unit, place)
    repeating = {}
    for unit, passages in units.items():
        with package.at(places[unit]):
            if name := one_list(passages.values()):
                if any(inner in units for inner in unit.iterdescendants(_ROW, _PARAGRAPH)):
                    raise Fault(_("A repeating row cannot hold another table or text box with fields."))
                refuse_copy(passages.values(), units.get(unit.getprevious(), {}).values())
                repeating[unit] = name
    for unit, passages in units.items():
        _fill_unit(package, unit, passages, values.scopes(repeating.get(unit, "")))


def _fill_unit(package: Package, unit: Any, passages: dict[Any, Passage], scopes: list[Any]) -> None:
    package.grow(unit, passages.values(), len(scopes))
    in_order = [passages.get(paragraph) for paragraph in unit.iter(_PARAGRAPH)]
    model, last = _without_identity(deepcopy(unit)), unit
    for index, scope in enumerate(scopes):
        package.require_time()
        if index:
            last.addnext(last := deepcopy(model))
        for paragraph, passage in zip(last.iter(_PARAGRAPH), in_order, strict=True):
            if passage:
                passage.write(_runs(paragraph), scope)


def _without_identity(copy: Any) -> Any:
    """Word wants each bookmark and paragraph id only once."""
    for mark in list(copy.iter(f"{_W}bookmarkStart", f"{_W}bookmarkEnd")):
        mark.getparent().remove(mark)
    for each in copy.iter(_ROW, _PARAGRAPH):
        each.attrib.pop(_PARAGRAPH_ID, None)
    return copy


def _runs(paragraph: Any) -> list[Any]:
    """Its own, without those of a text box that is anchored in it."""
    return [
        each if each.tag == _TEXT else None
        for each in paragraph.iter(_TEXT, *_BREAKS)
        if each.getparent().tag == f"{_W}r" and next(each.iterancestors(_PARAGRAPH)) is paragraph
    ]


def _place(paragraph: Any, row: Any, tables: dict[Any, int], text: str) -> str:
    cell, table = next(paragraph.iterancestors(_CELL), None), next(paragraph.iterancestors(_TABLE), None)
    if row is None or cell is None or table is None:
        return _("Paragraph “%(start)s…”") % {"start": text.replace(BREAK, " ").strip()[:24]}
    return _("Table %(table)d, row %(row)d, cell %(cell)d") % {
        "table": tables[table],
        "row": sum(1 for _each in row.itersiblings(_ROW, preceding=True)) + 1,
        "cell": sum(1 for _each in cell.itersiblings(_CELL, preceding=True)) + 1,
    }
