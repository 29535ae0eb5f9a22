"""Keeps an uploaded table between requests, and asks how to read it. `core/parts/columns.html` shows the form."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, Self

from django import forms
from django.core import signing
from django.core.exceptions import ValidationError
from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext_lazy as _

from apps.core import files
from apps.core.errors import TooLargeError
from apps.core.tables import Field, ReadOptions, Table, TableError, TableTooLarge

_TOKEN_LIFE = timedelta(days=1)
_AUTOMATIC = ("", _("Automatic"))
_ENCODINGS = ("utf-8", "gb18030", "big5", "utf-16", "cp1252")
_COMMAND_LINE_HINT = re.compile(r" ?[(（]--[a-z][^)）]*[)）]| with --[a-z]+")


def without_hints(message: str) -> str:
    """A reader's message without its command-line options, which mean nothing on a page."""
    return _COMMAND_LINE_HINT.sub("", message)


@contextmanager
def refusing_unreadable() -> Iterator[None]:
    """A table that cannot be read at all is a refusal of the upload's `file`."""
    try:
        yield
    except TableTooLarge as error:
        raise TooLargeError(without_hints(str(error))) from None
    except TableError as error:
        raise ValidationError({"file": without_hints(str(error))}) from None


@dataclass(frozen=True)
class KeptFile:
    """An upload, with the options and layout of a `ReadingForm`."""

    sha256: str
    filename: str
    options: ReadOptions = field(default_factory=ReadOptions)
    layout: dict[str, Any] = field(default_factory=dict)
    fingerprint: str = ""  # of what the user was shown, for a page that asks to confirm

    @classmethod
    def from_request(cls, request: HttpRequest) -> Self:
        """The `file` just chosen, or else the one that the posted `token` names."""
        if file := request.FILES.get("file"):
            return cls(files.store(file), file.name or "")
        if not (token := request.POST.get("token")):
            raise ValidationError({"file": _("Choose a file.")})
        try:
            kept = signing.loads(token, salt=_salt(request), max_age=_TOKEN_LIFE)
        except signing.BadSignature:
            kept = None
        if not kept or not files.path_of(kept["sha256"]).exists():
            raise ValidationError({"file": _("This check has expired. Choose the file again.")})
        return cls(**kept | {"options": ReadOptions.from_dict(kept["options"])})

    def token(self, request: HttpRequest) -> str:
        """Good only for this user, on this page."""
        return signing.dumps(vars(self) | {"options": self.options.to_dict()}, salt=_salt(request), compress=True)

    def read(self) -> bytes:
        return files.path_of(self.sha256).read_bytes()

    def laid_out_as(self, table: Table) -> Self:
        layout = {
            "sheet": table.sheet,
            "sheets": table.sheet_names,
            "columns": [column.to_dict() for column in table.columns],
            "asked": [problem.field for problem in table.errors if problem.row == table.header_row],
        }
        return replace(self, layout=layout)


def _salt(request: HttpRequest) -> str:
    return f"kept-file.{request.user.pk}.{request.path}"


class ReadingForm(forms.Form):
    """How to read a table: its sheet, encoding and decimal mark, and each column's meaning and unit.

    `layout` is what the reader found with `options`, empty if it could not read the file.
    """

    no_meaning = _("Not read")

    def __init__(
        self, options: ReadOptions, layout: dict[str, Any], fields: Sequence[Field], data: QueryDict | None
    ) -> None:
        self.options, self.labels = options, {each.key: each.label for each in fields}
        self.columns: list[dict[str, Any]] = layout.get("columns", [])
        self.sheet, self.asked = layout.get("sheet", options.sheet), layout.get("asked", [])
        super().__init__(data, initial=options.to_dict() | {"sheet": self.sheet})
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
            unit = self.cleaned_data.get(f"unit_{column['index']}")
            if unit and new == old and (unit != column["unit"] or new in before.units):
                units[new] = unit
        return {"columns": columns, "units": units}


class ColumnsForm(ReadingForm):
    """How to read a kept file."""

    prefix = "read"

    def __init__(self, kept: KeptFile, fields: Sequence[Field], data: QueryDict | None = None) -> None:
        self.kept = kept
        super().__init__(kept.options, kept.layout, fields, data)

    @classmethod
    def posted(cls, request: HttpRequest, kept: KeptFile, fields: Sequence[Field]) -> Self | None:
        """The answers, if the form was sent and they are about this file rather than one that it replaces."""
        answered = f"{cls.prefix}-decimal" in request.POST and "file" not in request.FILES
        return cls(kept, fields, request.POST) if answered else None

    def answered(self) -> KeptFile:
        """The file with the options of this valid form, yet to be read."""
        return KeptFile(self.kept.sha256, self.kept.filename, self.read_options())
