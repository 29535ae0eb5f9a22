"""What else in a workbook must follow its rows: merges, rules, page breaks, pictures, charts and names."""

import re
from copy import deepcopy
from typing import Any

from django.utils.translation import gettext as _
from lxml import etree

from apps.returns.filling.package import Package, refusal
from apps.returns.filling.references import Rows, formula_after, rows_in

X = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_RULES = ("{*}formula", "{*}formula1", "{*}formula2", "{http://schemas.microsoft.com/office/excel/2006/main}f")
_COMMENT_ROW = re.compile(rb"(?<=:Row>)\d+(?=</)")
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")


def move_on_sheet(package: Package, part: str, name: str, moves: dict[str, Rows]) -> None:
    root, rows = package.xml(part), moves[name.casefold()]
    margins = [each.text for each in root.iterfind(f"{X}headerFooter/*")]
    package.refuse_fields(_("The name, header or footer of sheet “%(sheet)s”") % {"sheet": name}, [name, *margins])
    for child in root:
        if child.tag == f"{X}mergeCells":
            _move_merges(package, child, rows)
        elif child.tag == f"{X}rowBreaks":
            for each in child:
                each.set("id", str(rows.last(int(each.get("id", 0)))))
        elif child.tag not in (f"{X}sheetData", f"{X}sheetViews"):
            _move_areas(child, rows)
            _move_formulas(child, _RULES, moves, name)
    for _each, kind, other in package.related(part):
        if kind == "vmlDrawing":  # not always well-formed XML
            moved = _COMMENT_ROW.sub(lambda row: b"%d" % (rows.first(int(row[0]) + 1) - 1), package.parts[other])
            package.parts[other] = moved
        elif kind in ("drawing", "comments", "table", "threadedComment"):
            _move_part(package, other, kind, name, moves)


def _move_part(package: Package, part: str, kind: str, sheet: str, moves: dict[str, Rows]) -> None:
    root, rows = package.xml(part), moves[sheet.casefold()]
    charts = [package.xml(name) for _each, its_kind, name in package.related(part) if its_kind == "chart"]
    for chart in charts:  # each keeps a copy of the template's cells, fields and all
        etree.strip_elements(chart, "{*}numCache", "{*}strCache", "{*}multiLvlStrCache")
    if kind in ("drawing", "table"):
        headers = [each.get("name") for each in root.iter(f"{X}tableColumn")]
        texts = ["".join(each.itertext()) for each in (root, *charts)]
        package.refuse_fields(
            _("A chart, shape or table header on sheet “%(sheet)s”") % {"sheet": sheet}, texts + headers
        )
        _move_areas(root, rows)
    else:
        for comment in root.iterfind(".//*[@ref]"):
            comment.set("ref", formula_after(comment.get("ref"), moves, sheet, is_cell=False))
    for anchor in root.iter("{*}row"):  # counted from 0
        anchor.text = str(rows.first(int(anchor.text or 0) + 1) - 1)
    for chart in charts:
        for formula in chart.iter("{*}f"):
            named, _mark, area = (formula.text or "").rpartition("!")
            if named and "!" not in named and ":" not in area and _is_series(formula):
                formula.text = f"{named}!{area}:{area}"
        _move_formulas(chart, ("{*}f",), moves, sheet)


def _is_series(formula: Any) -> bool:
    """Excel writes a series of one row as a single cell."""
    is_cell = re.search(r"!\$?[A-Z]+\$?\d+$", formula.text or "")
    return bool(is_cell) and etree.QName(formula.getparent().getparent()).localname in ("cat", "val", "xVal", "yVal")


def move_in_book(package: Package, main: str, moves: dict[str, Rows]) -> None:
    book = package.xml(main)
    _move_formulas(book, (f"{X}definedName",), moves, "")
    for relationship, kind, name in package.related(main):
        if kind == "calcChain":  # lists the formulas' old cells, and Excel makes it again
            package.drop(relationship, name)
        elif kind == "pivotCacheDefinition":
            raise refusal(_("The workbook has a pivot table, which would keep its old figures. Delete it."))
    if (calculation := book.find(f"{X}calcPr")) is None:
        before = [each for each in book if etree.QName(each).localname in _BEFORE_CALCULATION]
        before[-1].addnext(calculation := etree.Element(f"{X}calcPr"))
    calculation.set("fullCalcOnLoad", "1")


def _move_merges(package: Package, merges: Any, rows: Rows) -> None:
    for merge in list(merges):
        area = merge.get("ref", "")
        top, bottom = rows_in(area)[0], rows_in(area)[-1]
        if top != bottom or top not in rows.copies:
            merge.set("ref", rows.stretched(area))
            continue
        package.grow(merge, [], rows.copies[top])
        merges.remove(merge)
        for row in range(rows.first(top), rows.last(top) + 1):
            merges.append(copy := deepcopy(merge))
            copy.set("ref", re.sub(r"\d+", str(row), area))
    merges.set("count", str(len(merges)))


def _move_areas(root: Any, rows: Rows) -> None:
    for each in root.iter():
        for name in {"ref", "sqref"}.intersection(each.attrib):
            each.set(name, rows.stretched(each.get(name)))
    for each in root.iter("{*}sqref"):
        each.text = rows.stretched(each.text or "")


def _move_formulas(root: Any, tags: tuple[str, ...], moves: dict[str, Rows], sheet: str) -> None:
    for each in root.iter(*tags):
        if each.text:
            each.text = formula_after(each.text, moves, sheet, is_cell=False)
