from collections import Counter
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.forms import VersionedForm
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions
from apps.imports.choices import Choices
from apps.imports.ledger import LEDGER_FIELDS
from apps.imports.models import LedgerImport

_AUTOMATIC = ("", _("Automatic"))
_ENCODINGS = ("utf-8", "gb18030", "big5", "utf-16", "cp1252")
_LABELS = {field.key: field.label for field in LEDGER_FIELDS}


def _base_region(user: User) -> forms.Field:
    return forms.ModelChoiceField(
        user.regions_with(EDITORS),
        label=_("Base region"),
        required=False,
        empty_label=_("As the file says"),
        help_text=_("Fills in the province, city or county where the file gives none."),
    )


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("Ledger"),
        help_text=_("xlsx, xls, ods or CSV; at most 50 MB and 200,000 rows."),
        widget=forms.FileInput(attrs={"accept": ".xlsx,.xls,.ods,.csv,.tsv,.txt,.et"}),
    )

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        self.fields["region"] = _base_region(user)


class OptionsForm(VersionedForm):
    """How to read the file: sheet, base region, and each column's meaning and unit."""

    def __init__(self, data: QueryDict | None = None, *, row: LedgerImport, user: User) -> None:
        self.options, self.preview = row.read_options, row.preview
        self.columns = self.preview.get("columns", [])
        initial = self.options.to_dict() | {"sheet": self.preview.get("sheet")}
        super().__init__(data, initial=initial | {"version": row.version, "region": row.region_id})
        self.fields["region"] = _base_region(user)
        if sheets := self.preview.get("sheets"):
            self._choice("sheet", _("Sheet"), [(name, name) for name in sheets])
        else:
            names = dict.fromkeys(filter(None, (*_ENCODINGS, self.options.encoding)))
            self._choice("encoding", _("Text encoding"), [_AUTOMATIC, *((name, name) for name in names)])
        self._choice("decimal", _("Decimal mark"), [_AUTOMATIC, (".", "1.5"), (",", "1,5")])
        self.general = [self[name] for name in self.fields if name != "version"]
        self.fields["good_rows_only"] = forms.BooleanField(
            label=_("Import the good rows only"),
            help_text=_("Rows with errors are left out. An error of a column or of the file still stops the import."),
            required=False,
            initial=row.good_rows_only,
        )
        self.fields["erase_blanks"] = forms.BooleanField(
            label=_("Blank cells erase stored values"),
            help_text=_("Only in the file's columns; never a name, code, region, status or appraised safety class."),
            required=False,
            initial=row.erase_blanks,
        )
        self.general += [self["good_rows_only"], self["erase_blanks"]]
        for column in self.columns:
            self._add_column(column)

    def choices(self) -> Choices:
        return Choices(self.cleaned_data["good_rows_only"], self.cleaned_data["erase_blanks"])

    def _choice(self, name: str, label: Any, choices: list[tuple[str, Any]], initial: str | None = None) -> None:
        widget = forms.Select(attrs={"aria-label": label})
        self.fields[name] = forms.ChoiceField(
            label=label, choices=choices, required=False, initial=initial, widget=widget
        )

    def _add_column(self, column: dict[str, Any]) -> None:
        index, names = column["index"], {"column": column["header"]}
        meanings = [("", _("Kept as text")), *_LABELS.items()]
        self._choice(f"meaning_{index}", _("Meaning of %(column)s") % names, meanings, column["field"])
        if column["units"]:
            units = [(unit, unit) for unit in column["units"]]
            choices = units if column["unit"] else [("", _("Choose the unit")), *units]
            self._choice(f"unit_{index}", _("Unit of %(column)s") % names, choices, column["unit"])

    def column_rows(self) -> list[dict[str, Any]]:
        return [
            column
            | {"meaning": self[f"meaning_{column['index']}"]}
            | {"unit_choice": self[f"unit_{column['index']}"] if column["units"] else None}
            for column in self.columns
        ]

    def clean(self) -> None:
        chosen = Counter(self.cleaned_data.get(f"meaning_{column['index']}") for column in self.columns)
        for key, label in _LABELS.items():
            if chosen[key] > 1:
                self.add_error(None, _("Only one column can be “%(label)s”.") % {"label": label})

    def read_options(self) -> ReadOptions:
        data = self.cleaned_data
        general = {name: data.get(name) for name in ("sheet", "encoding", "decimal")}
        changed_file = (data.get("sheet") or None, data.get("encoding") or None) != (
            self.preview.get("sheet") if "sheet" in data else None,
            self.options.encoding if "encoding" in data else None,
        )
        # Another sheet or encoding gives other headers, to which the answers about columns do not apply.
        return ReadOptions.from_dict(general if changed_file else general | self._column_answers())

    def _column_answers(self) -> dict[str, Any]:
        """Only what the user changed, chose before or was asked is fixed. The rest stays with the reader."""
        asked = {p["field"] for p in self.preview.get("errors", []) if p["row"] == self.preview["header_row"]}
        columns: dict[str, str] = {key: "" for key in self.options.columns if key in _LABELS}
        units = {}
        for column in self.columns:
            old, new = column["field"], self.cleaned_data[f"meaning_{column['index']}"]
            if old and old != new:
                columns.setdefault(old, "")
            if new and (new != old or new in asked or new in self.options.columns):
                columns[new] = column["header"]
            unit = self.cleaned_data.get(f"unit_{column['index']}")
            if unit and new == old and (unit != column["unit"] or new in self.options.units):
                units[new] = unit
        return {"columns": columns, "units": units}
