"""Decides which column holds which field, and in what unit."""

import re
from collections.abc import Sequence

from django.utils.translation import gettext as _

from .cells import Cell, Grid, column_letter, fold, show, squash
from .header import Header
from .model import Column, Field, InContext, Outline, Problem, ReadOptions
from .parsers import Number
from .parts import later_parts
from .spellings import TEXT_MARKS, Match, Vocabulary, is_remark, looks_alike, split_notes


class Mapper:
    def __init__(
        self, grid: Grid, header: Header, vocabulary: Vocabulary, options: ReadOptions, context: InContext | None = None
    ) -> None:
        self.grid, self.header, self.vocabulary, self.options = grid, header, vocabulary, options
        self.fields = {field.key: field for field in vocabulary.fields}
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self.columns = self._name_columns()
        self.titles = [show(cell) for row in grid.rows[: header.top] for cell in row if cell != ""]
        self._rereadings = context(Outline(self.titles, header.paths, self._cells)) if context else {}
        self._matches = {column.index: self._match(column) for column in self.columns}
        self._explained = set(self._rereadings)
        self._match_parts()
        self._apply_choices()
        for field in vocabulary.fields:
            if field.key not in options.columns:
                self._recognise(field)
        for column in self.columns:
            if column.field:
                self._settle_unit(column, self.fields[column.field])
                self._settle_parts(column, self.fields[column.field])
            reread = self._rereadings.get(column.index)
            if reread and reread.doubt and not options.columns.keys() & {reread.field, column.field}:
                self.warnings.append(self._problem(column, reread.field, reread.doubt))
        self._report_missing()

    def _problem(self, column: Column | None, field: str, message: str) -> Problem:
        return Problem(self.header.top + 1, column.header if column else None, field, None, message)

    def _cells(self, index: int) -> list[Cell]:
        return [row[index] for row in self.grid.rows[self.header.bottom + 1 :] if index < len(row) and row[index] != ""]

    def _name_columns(self) -> list[Column]:
        columns, taken = [], set()
        for index, path in enumerate(self.header.paths):
            if path or self._cells(index):
                letter = column_letter(index)
                name = " ".join(path)[:200] or letter
                name = f"{name} [{letter}]" if name in taken else name
                taken.add(name)
                columns.append(Column(index, letter, name))
        return columns

    def _match(self, column: Column) -> Match | None:
        paths = self.header.paths
        path = paths[column.index]
        if reread := self._rereadings.get(column.index):
            return self.vocabulary.match_path(reread.path)
        # A group divided by units: no one column holds the value, unless they are its parts.
        divided = len(path) > 1 and any(other[:-1] == path[:-1] for other in paths[column.index + 1 : column.index + 2])
        if divided and self.vocabulary.is_unit(path[-1]):
            return None
        return self.vocabulary.match_path(path)

    def _match_parts(self) -> None:
        """经度 over 度, 分 and 秒: the first column stands for all, and the others for nothing of their own."""
        paths = self.header.paths
        for parts in dict.fromkeys(field.parts for field in self.fields.values() if field.parts):
            for column in self.columns:
                if not paths[column.index] or (
                    self._matches.get(column.index) is None and column.index in self._explained
                ):
                    continue
                stem = parts.split(paths[column.index])[0]
                readings = (stem, (*stem, "时间"), (*stem, "date")) if stem else ()
                matches = (self._matches[column.index], *map(self.vocabulary.match_path, readings))
                match = next((each for each in matches if each and each.field.parts is parts), None)
                if match and (later := later_parts(parts, paths, column.index, self._cells)):
                    self._matches |= {column.index: match, **dict.fromkeys(later)}
                    self._explained.update(later)

    def _settle_parts(self, column: Column, field: Field) -> None:
        if field.parts:
            later = later_parts(field.parts, self.header.paths, column.index, self._cells)
            if later and not any(other.field for other in self.columns if other.index in later):
                # Earlier releases read at most the first part, so a fault in the others never stopped a file.
                column.later_parts, column.tolerant = tuple(later), True

    def _find(self, name: str) -> list[Column]:
        paths = self.header.paths
        return (
            [column for column in self.columns if column.header == name]
            or [column for column in self.columns if squash(column.header) == squash(name)]
            or [c for c in self.columns if any(squash(name) == squash(split_notes(p)[0]) for p in paths[c.index])]
            or [column for column in self.columns if column.letter == name]
        )

    def _apply_choices(self) -> None:
        for key in {**self.options.columns, **self.options.units}:
            if key not in self.fields:
                message = _("“%(field)s” is not a field. The fields are: %(fields)s.")
                self.errors.append(
                    Problem(None, None, None, None, message % {"field": key, "fields": ", ".join(self.fields)})
                )
        for key, name in self.options.columns.items():
            if not name or key not in self.fields:
                continue
            found = self._find(name)
            if len(found) != 1:
                message = _("No single column is headed “%(header)s”. The columns are: %(headers)s.")
                headers = ", ".join(column.header for column in self.columns)
                self.errors.append(self._problem(None, key, message % {"header": name, "headers": headers}))
            elif found[0].field:
                self.errors.append(self._problem(found[0], key, _("One column cannot hold two fields.")))
            else:
                found[0].field, found[0].tolerant = key, self.fields[key].tolerant
                if looks_alike(self.fields[key], found[0].header):
                    message = _("This column is read as “%(label)s” as you chose, but its header means something else.")
                    self.warnings.append(self._problem(found[0], key, message % {"label": self.fields[key].label}))

    def _recognise(self, field: Field) -> None:
        ranked = [
            (match, column)
            for column in self.columns
            if (match := self._matches[column.index]) and match.field is field and not column.field
            if not field.accepts
            or field.accepts(self.header.paths[column.index][-1], [show(cell) for cell in self._cells(column.index)])
        ]
        if not ranked:
            return
        ranked.sort(key=lambda pair: pair[0].rank)
        best, chosen = ranked[0]
        chosen.field, chosen.tolerant = field.key, best.tolerant
        for match, other in ranked[1:]:
            if self._cells(other.index) in ([], self._cells(chosen.index)):
                continue
            names = {"first": chosen.header, "second": other.header, "label": field.label, "field": field.key}
            if match.rank == best.rank:
                message = _("Both “%(first)s” and “%(second)s” could be “%(label)s”. Choose one (--map %(field)s=…).")
                problems = self.warnings if best.tolerant else self.errors
                problems.append(self._problem(other, field.key, message % names))
                if best.tolerant:
                    chosen.field, chosen.tolerant = None, False
                    return
            else:
                message = _("“%(label)s” is read from “%(first)s”; this column is kept as text (--map %(field)s=…).")
                self.warnings.append(self._problem(other, field.key, message % names))

    def _settle_unit(self, column: Column, field: Field) -> None:
        quantity, chosen = field.quantity, self.options.units.get(field.key)
        if quantity is None:
            if chosen:
                self.errors.append(self._problem(column, field.key, _("This field takes no unit.")))
            return
        column.units = quantity.offered
        if chosen and not quantity.factor(chosen):
            message = _("“%(unit)s” is not a unit of this field. Use one of: %(units)s.")
            names = {"unit": chosen, "units": ", ".join(quantity.offered)}
            self.errors.append(self._problem(column, field.key, message % names))
        elif unit := chosen or self._stated_unit(column, field):
            column.unit = quantity.name(unit)
            if column.unit not in column.units:
                column.units = (*column.units, column.unit)

    def _stated_unit(self, column: Column, field: Field) -> str | None:
        quantity, match = field.quantity, self._matches[column.index]
        assert quantity is not None
        path = self.header.paths[column.index]
        notes: Sequence[str] = (
            match.notes
            if match and match.field is field
            else (*split_notes(column.header)[1], *filter(quantity.factor, re.split(r"[/_ ]", column.header)[1:]))
        )
        if units := [note for note in notes if quantity.factor(note)]:
            return units[0] if len({quantity.factor(unit) for unit in units}) == 1 else None
        if not all(map(is_remark, notes)):
            return None  # perhaps a unit that we do not know, so no default applies
        if path and fold(path[-1]).replace(" ", "_") == field.key and quantity.factor(field.key.rpartition("_")[2]):
            return quantity.stored
        headers = {squash(part) for other in self.header.paths for part in other}
        implied = next((unit for name, unit in field.implied_units.items() if squash(name) in headers), None)
        in_title = self._unit_in_title(field)
        # A title's km² is meant for the catchment, not for the farmland beside it.
        if column.tolerant and in_title not in quantity.offered:
            in_title = None
        column.unit_from_title = bool(in_title and not implied)
        if implied or in_title:
            return implied or in_title
        return None if column.tolerant and self._counts_in_fractions(column, field) else quantity.default

    def _counts_in_fractions(self, column: Column, field: Field) -> bool:
        """Beside 0.35 people, a 2 probably means 20,000 too."""
        counts = isinstance(field.parse, Number) and field.parse.whole
        return counts and any(re.fullmatch(r"\d*\.\d*[1-9]\d*", show(cell)) for cell in self._cells(column.index))

    def _unit_in_title(self, field: Field) -> str | None:
        """From a line such as 单位：万m³、万元 above the header."""
        quantity = field.quantity
        assert quantity is not None
        stated = [found[1] for title in self.titles if (found := re.search(r"(?:单位|units?) ?:(.*)", fold(title)))]
        words = [word for text in stated for word in re.split(r"[、;:()]|,(?!\d{3})|(?<!\d) ", text)]
        units = {quantity.name(word) for word in words if word and not word.isdigit() and quantity.factor(word)}
        return units.pop() if len(units) == 1 else None

    def _report_missing(self) -> None:
        found = {column.field for column in self.columns}
        for field in self.fields.values():
            if field.key in found or self.options.columns.get(field.key):
                continue
            names = {"label": field.label, "field": field.key}
            if field.required:
                message = _("No column holds “%(label)s”. Say which one does (--map %(field)s=…).")
                self.errors.append(self._problem(None, field.key, message % names))
            elif field.key not in self.options.columns and (column := self._near_miss(field)):
                message = _("This column is kept as text. If it holds “%(label)s”, say so (--map %(field)s=…).")
                self.warnings.append(self._problem(column, field.key, message % names))

    def _near_miss(self, field: Field) -> Column | None:
        words = [word for word in map(squash, field.headers) if len(word) >= (6 if word.isascii() else 2)]
        for column in self.columns:
            free = not column.field and not self._matches[column.index] and not field.accepts
            free = free and column.index not in self._explained and not column.header.endswith(TEXT_MARKS)
            if free and any(w in squash(column.header) for w in words) and not looks_alike(field, column.header):
                return column
        return None
