"""Places a worksheet's rows in the tree: by code where they have one, else by name or as the row above."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from apps.core.tables import Problem, Row, Table
from damrisk.fmeca import SCALES

from .columns import code_expected

# The column that names each pair of digits.
_TIERS = ("subsystem", "section", "element", "function")
_OF_A_MODE = ("mode", "cause", "direct_effect", "final_effect", *SCALES)


def is_mode(row: Row) -> bool:
    return any(row.values[key] for key in _OF_A_MODE)


class Tree:
    """`codes` runs parallel to the table's rows, with "" for a row that has no place."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self._texts: dict[tuple[str, str], tuple[str, int]] = {}
        self._by_name: dict[tuple[str, str], str] = {}
        given = [row.values["code"] or "" for row in table.rows]
        self._taken = {code[:digits] for code in given for digits in (2, 4, 6, 8)}
        self.is_coded = any(given)
        self.codes: list[str] = []
        above = ""
        for row in table.rows:
            code = self._place(row, above)
            self._describe(row, code)
            self.codes.append(code)
            above = code or above

    def text(self, key: str, code: str) -> str:
        """What the first row that says so gives as this part's name, module or reason for screening out."""
        return self._texts.get((key, code), ("", 0))[0]

    def names(self) -> dict[str, str]:
        codes = {code[:digits] for code in self.codes for digits in (2, 4, 6) if len(code) >= digits}
        return {code: self.text(_TIERS[len(code) // 2 - 1], code) for code in sorted(codes)}

    def _place(self, row: Row, above: str) -> str:
        given, names = row.values["code"] or "", [row.values[key] or "" for key in _TIERS]
        if is_mode(row):
            if 0 < len(given) < 6:
                self.errors.append(self.table.problem(row.number, "code", given, code_expected()))
                return ""
            depth = 4
        else:
            depth = min(3, len(given) // 2) or max((tier + 1 for tier in range(3) if names[tier]), default=0)
        code = given[: 2 * depth]
        for tier in range(len(code) // 2, depth):
            code = self._child(code, names[tier], above, shares_code=self.is_coded and not given)
            if not code:
                message = _("No code is left for this row: a part holds at most 99 others. Divide it.")
                self.errors.append(self.table.problem(row.number, _TIERS[tier], names[tier] or None, message))
                return ""
        if self.is_coded and not given and len(code) >= 6 and code[:6] != above[:6]:
            message = _("The row has no code, and is given %(code)s.") % {"code": code}
            self.warnings.append(self.table.problem(row.number, "code", None, message))
        return code

    def _child(self, parent: str, name: str, above: str, *, shares_code: bool) -> str:
        tier, same = _TIERS[len(parent) // 2], above[: len(parent) + 2]
        if above.startswith(parent) and len(same) > len(parent):
            known = self.text(tier, same)
            # Where no code or name says otherwise, each mode has a function of its own, as in table 7.
            if name in ("", known) and (tier != "function" or known or shares_code):
                return same
        if name and (parent, name) in self._by_name:
            return self._by_name[parent, name]
        code = next((code for number in range(1, 100) if (code := f"{parent}{number:02}") not in self._taken), "")
        self._taken.add(code)
        return code

    def _describe(self, row: Row, code: str) -> None:
        for tier, key in enumerate(_TIERS[: len(code) // 2], 1):
            own = code[: 2 * tier]
            # A heading row, such as 0102 坝体, may have its name in the column of elements.
            name = row.values[key] or (row.values["element"] if own == code and tier < 3 else None)
            if name:
                self._by_name.setdefault((own[:-2], name), own)
                self._note(row, key, own, name)
        for key in ("module", "screened_out_because") if len(code) >= 6 else ():
            if row.values[key]:
                self._note(row, key, code[:6], row.values[key])

    def _note(self, row: Row, key: str, code: str, text: str) -> None:
        first, number = self._texts.setdefault((key, code), (text, row.number))
        if first == text:
            return
        values = {"code": code, "first": first, "row": number}
        if key == "element":
            message = _("Element %(code)s is “%(first)s” in row %(row)d. Correct the name or the code.")
            self.errors.append(self.table.problem(row.number, key, text, message % values))
        else:
            message = _("Row %(row)d has “%(first)s” for the same code %(code)s, and that is kept.")
            self.warnings.append(self.table.problem(row.number, key, text, message % values))


def references(codes: Sequence[str]) -> list[str]:
    """How a link names each mode: by its code, and 01020301#2 for the second of several under one code."""
    places: dict[str, list[int]] = {}
    for index, code in enumerate(codes):
        places.setdefault(code, []).append(index)
    names = list(codes)
    for code, indices in places.items():
        for place, index in enumerate(indices if len(indices) > 1 else (), 1):
            names[index] = f"{code}#{place}"
    return names
