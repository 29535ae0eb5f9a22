"""Filling an xlsx template in its own XML, so that all that the platform does not know of survives."""

import re
from copy import deepcopy
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from lxml import etree
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from apps.core.text import xml_text
from apps.returns.filling import surroundings
from apps.returns.filling.expressions import Fault, as_text
from apps.returns.filling.package import Package, one_list, refuse_copy, wrong_kind
from apps.returns.filling.passages import Passage, Scope, text_of
from apps.returns.filling.references import LAST_ROW, Rows, copied, formula_after, rows_in
from apps.returns.filling.surroundings import X
from apps.returns.filling.values import Values

ROOT = f"{X}workbook"
_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_ADDRESS = re.compile(r"[A-Z]{1,3}[1-9]\d{0,6}")
_LONGEST_FORMULA = 8192  # as in Excel
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A
_PERCENT_FORMATS = ("9", "10")  # the built-in 0% and 0.00%
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # a format's own text, in which % multiplies nothing


@dataclass
class _Sheet:
    name: str
    part: str
    root: Any
    passages: dict[int, dict[str, Passage]] = field(default_factory=dict)  # by row and cell
    lists: dict[int, str] = field(default_factory=dict)

    def place(self, address: str) -> str:
        return _("Sheet “%(sheet)s”, cell %(cell)s") % {"sheet": self.name, "cell": address}


def fill(package: Package, main: str, values: Values) -> None:
    book, related = package.xml(main), list(package.related(main))
    parts = {each.get("Id"): name for each, _kind, name in related}
    strings = [item for _each, kind, name in related if kind == "sharedStrings" for item in package.xml(name)]
    named = [(each.get("name", ""), parts.get(each.get(_ID), "")) for each in book.iter(f"{X}sheet")]
    sheets = [_Sheet(name, part, package.xml(part)) for name, part in named]
    for sheet in sheets:
        _read(package, sheet, strings)
    package.require_sound()
    moves = {
        sheet.name.casefold(): Rows({row: len(values.scopes(name)) for row, name in sheet.lists.items()})
        for sheet in sheets
    }
    percents = {
        each for _each, kind, name in related if kind == "styles" for each in _percent_styles(package.xml(name))
    }
    for sheet in sheets:
        _write(package, sheet, moves, values, percents)
        surroundings.move_on_sheet(package, sheet.part, sheet.name, moves)
    surroundings.move_in_book(package, main, moves)


def _percent_styles(styles: Any) -> set[str]:
    """The numbers of the styles that show 0.45 as 45%."""
    codes = dict.fromkeys(_PERCENT_FORMATS, "%") | {
        each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind(f"{X}numFmts/{X}numFmt")
    }
    used = (codes.get(each.get("numFmtId"), "") for each in styles.iterfind(f"{X}cellXfs/{X}xf"))
    return {str(number) for number, code in enumerate(used) if "%" in _LITERAL.sub("", code)}


def _read(package: Package, sheet: _Sheet, strings: list[Any]) -> None:
    number, shared = 0, dict[str, tuple[str, str]]()
    for row in sheet.root.iterfind(f"{X}sheetData/{X}row"):
        # Some programs leave out the address of a row or cell that follows the last.
        number, address = int(row.get("r", number + 1)), ""
        row.set("r", str(number))
        for cell in row.iterfind(f"{X}c"):
            address = cell.get("r") or xl_rowcol_to_cell(
                number - 1, xl_cell_to_rowcol(address)[1] + 1 if address else 0
            )
            if not _ADDRESS.fullmatch(address):
                raise wrong_kind()
            cell.set("r", address)
            package.require_time()
            if (formula := cell.find(f"{X}f")) is not None:
                if len(formula.text or "") > _LONGEST_FORMULA:
                    raise wrong_kind()
                _unshare(formula, address, shared)
                package.grow(formula, [], 2)
                package.refuse_fields(sheet.place(address), [formula.text])
            elif (text := _string(cell, strings)) is not None and not set("{}｛｝【").isdisjoint(text_of(_runs(text))):
                with package.at(sheet.place(address)):
                    if passage := package.passage(text_of(_runs(text))):
                        sheet.passages.setdefault(number, {})[address] = passage
                        package.grow(text, [], 2)  # many cells may share one string
                        _set_string(cell, [deepcopy(each) for each in text if each.tag in (f"{X}t", f"{X}r")])
    _find_lists(package, sheet)


def _find_lists(package: Package, sheet: _Sheet) -> None:
    merged = [each.get("ref", "") for each in sheet.root.iter(f"{X}mergeCell")]
    tall = {area.partition(":")[0] for area in merged if len(set(rows_in(area))) > 1}
    for number, passages in sheet.passages.items():
        if repeating := [address for address, passage in passages.items() if passage.lists]:
            with package.at(sheet.place(min(tall.intersection(repeating), default=repeating[0]))):
                if tall.intersection(repeating):
                    raise Fault(_("A field that repeats cannot stand in a cell that is merged with other rows."))
                refuse_copy(passages.values(), sheet.passages.get(number - 1, {}).values())
                sheet.lists[number] = one_list(passages.values())


def _string(cell: Any, strings: list[Any]) -> Any:
    if cell.get("t") == "s" and (index := cell.findtext(f"{X}v")):
        return strings[int(index)]
    return cell.find(f"{X}is")


def _runs(string: Any) -> list[Any]:
    return [each for each in string.iter(f"{X}t") if each.getparent().tag != f"{X}rPh"]


def _set_string(cell: Any, content: list[Any]) -> None:
    """An inline string is text whatever it begins with, so it never becomes a formula."""
    cell[:] = []
    cell.set("t", "inlineStr")
    etree.SubElement(cell, f"{X}is").extend(content)


def _unshare(formula: Any, address: str, shared: dict[str, tuple[str, str]]) -> None:
    """Excel stores a formula that was dragged over several cells only in the first."""
    if formula.get("t") == "shared":
        text, origin = shared.setdefault(formula.get("si"), (formula.text or "", address))
        formula.attrib.clear()
        formula.text = copied(text, origin, address)


def _write(package: Package, sheet: _Sheet, moves: dict[str, Rows], values: Values, percents: set[str]) -> None:
    rows = moves[sheet.name.casefold()]
    for row in sheet.root.findall(f"{X}sheetData/{X}row"):
        number = int(row.get("r"))
        passages, scopes = sheet.passages.get(number, {}), values.scopes(sheet.lists.get(number, ""))
        if number + sum(count - 1 for count in rows.copies.values()) > LAST_ROW:
            with package.at(sheet.place(f"A{number}")):
                raise Fault(_("The sheet has no room for more rows. Delete the unused rows at its end."))
        model = deepcopy(row)
        package.grow(row, passages.values(), len(scopes))
        for index, scope in enumerate(scopes):
            package.require_time()
            if index:
                row.addnext(row := deepcopy(model))
            row.set("r", moved := str(rows.first(number) + index))
            for cell in row.iterfind(f"{X}c"):
                address = cell.get("r")
                cell.set("r", address.rstrip("0123456789") + moved)
                if address in passages:
                    _write_cell(cell, passages[address], scope, shows_percent=cell.get("s", "0") in percents)
                elif (formula := cell.find(f"{X}f")) is not None:
                    with package.at(sheet.place(address)):
                        _move_formula(formula, moves, sheet.name, (number, index) if number in sheet.lists else None)


def _move_formula(formula: Any, moves: dict[str, Rows], sheet: str, copy: tuple[int, int] | None) -> None:
    formula.text = formula_after(formula.text or "", moves, sheet, copy)
    if area := formula.get("ref"):
        formula.set("ref", formula_after(area, moves, sheet, copy))
    cell = formula.getparent()
    cell[:] = [formula]  # its stored result was that of the empty template
    cell.attrib.pop("t", None)


def _write_cell(cell: Any, passage: Passage, scope: Scope, *, shows_percent: bool) -> None:
    runs, only = _runs(cell), passage.only
    value = "" if scope is None else only.value(scope) if only else None
    if type(value) in (int, float, Decimal) or (isinstance(value, str) and not value):
        cell[:] = []
        del cell.attrib["t"]
        if not isinstance(value, str):
            divisor = 100 if shows_percent and only and only.is_percent else 1
            etree.SubElement(cell, f"{X}v").text = f"{Decimal(str(value)) / divisor:f}"
        return
    if only and len(runs) == 1:
        runs[0].text = xml_text(as_text(value))
    else:
        passage.write(runs, scope)
    for run in runs:
        run.text = _ESCAPE.sub("_x005F_", run.text or "")
