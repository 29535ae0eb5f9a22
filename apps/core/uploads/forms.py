"""Choosing a table, and correcting how it is read. `core/parts/columns.html` shows the corrections."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.tables import Field, ReadOptions, Table

_AUTOMATIC = ("", _("Automatic"))
_ENCODINGS = ("utf-8", "gb18030", "big5", "utf-16", "cp1252")


class TableFileField(forms.FileField):
    widget = forms.FileInput(attrs={"accept": ".xlsx,.xls,.ods,.csv,.tsv,.txt,.et"})


def layout_of(table: Table) -> dict[str, Any]:
    return {"sheet": table.sheet, "sheets": table.sheet_names, "columns": [each.to_dict() for each in table.columns]}


class ReadingForm(forms.Form):
    """How to read a table: its sheet, encoding and decimal mark, and each column's meaning and unit.

    `layout` is what the reader found with `options`, empty if it could not read the file.
    """

    no_meaning = _("Not read")

    def __init__(
        self, options: ReadOptions, layout: dict[str, Any], fields: Sequence[Field], data: Any, prefix: str = ""
    ) -> None:
        self.options, self.labels = options, {each.key: each.label for each in fields}
        self._quantities = {each.key: each.quantity for each in fields}
        self.columns: list[dict[str, Any]] = layout.get("columns", [])
        self.sheet, self.asked = layout.get("sheet", options.sheet), layout.get("asked", [])
        super().__init__(data, prefix=prefix, initial=options.to_dict() | {"sheet": self.sheet})
        if sheets := layout.get("sheets"):
            self._choice("sheet", _("Sheet"), [(name, name) for name in sheets])
        elif not layout:
            self.fields["sheet"] = forms.CharField(label=_("Sheet"), required=False, max_length=200)
        if options.encoding or not sheets:
            names = dict.fromkeys(filter(None, (*_ENCODINGS, options.encoding)))
            self._choice("encoding", _("Text encoding"), [_AUTOMATIC, *((name, name) for name in names)])
        self._choice("decimal", _("Decimal mark"), [_AUTOMATIC, (".", "1.5"), (",", "1,5")])
        self.general = self.visible_fields()
        for column in self.columns:
            self._add_column(column)

    def _choice(self, name: str, label: Any, choices: list[tuple[str, Any]], initial: str | None = None) -> None:
        widget = forms.Select(attrs={"aria-label": label})
        self.fields[name] = forms.ChoiceField(
            label=label, choices=choices, required=False, initial=initial, widget=widget
        )

    def _add_column(self, column: dict[str, Any]) -> None:
        index, names = column["index"], {"column": column["header"]}
        meanings = [("", self.no_meaning), *self.labels.items()]
        self._choice(f"meaning_{index}", _("Meaning of %(column)s") % names, meanings, column["field"])
        if units := [(unit, unit) for unit in column["units"]]:
            choices = units if column["unit"] else [("", _("Choose the unit")), *units]
            self._choice(f"unit_{index}", _("Unit of %(column)s") % names, choices, column["unit"])

    @property
    def has_units(self) -> bool:
        return any(column["units"] for column in self.columns)

    def column_rows(self) -> list[dict[str, Any]]:
        return [
            column
            | {"meaning": self[f"meaning_{column['index']}"]}
            | {"unit_choice": self[f"unit_{column['index']}"] if column["units"] else None}
            for column in self.columns
        ]

    def clean(self) -> None:
        chosen = Counter(self.cleaned_data.get(f"meaning_{column['index']}") for column in self.columns)
        for key, label in self.labels.items():
            if chosen[key] > 1:
                self.add_error(None, _("Only one column can be “%(label)s”.") % {"label": label})

    def read_options(self) -> ReadOptions:
        general = {name: self.cleaned_data.get(name) or None for name in ("sheet", "encoding", "decimal")}
        # Another sheet or encoding gives other headers, to which the answers about columns do not apply.
        same_headers = (general["sheet"], general["encoding"]) == (self.sheet, self.options.encoding)
        return ReadOptions.from_dict(general | self._column_answers() if same_headers else general)

    def _column_answers(self) -> dict[str, Any]:
        """Only what the user changed, chose before or was asked is fixed. The rest stays with the reader."""
        before = self.options
        columns, units = {key: "" for key in before.columns if key in self.labels}, {}
        for column in self.columns:
            old, new = column["field"], self.cleaned_data[f"meaning_{column['index']}"]
            if old and old != new:
                columns.setdefault(old, "")
            if new and (new != old or new in self.asked or new in before.columns):
                columns[new] = column["header"]
            if (unit := self._unit_of(column, new)) and (unit != column["unit"] or old in before.units):
                units[new] = unit
        return {"columns": columns, "units": units}

    def _unit_of(self, column: dict[str, Any], meaning: str) -> str | None:
        """The unit in the column's box, unless the column's new meaning has no such unit."""
        unit, quantity = self.cleaned_data.get(f"unit_{column['index']}"), self._quantities.get(meaning)
        return unit if unit and quantity and quantity.factor(unit) else None
