"""A form whose fields follow what was typed: lists of rows, nested to any depth.

The row `m-2` keeps its fields under `m-2-…`, and `m-rows` lists the rows of `m`. A row keeps its number while others
come and go, so a field's name never passes to another field.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from apps.core.errors import TooLargeError
from apps.core.figures.reader import Path

Stored = Mapping[str, Any]
Fields = dict[str, forms.Field]
Typing = dict[str, str]

MAX_FIELDS = 70_000  # the largest assessment has about 64,000


class Sheet(forms.Form):
    """Always bound. A field that is absent from the typing takes its stored value."""

    use_required_attribute = False

    def __init__(self, typing: Mapping[str, str]) -> None:
        self.typing = dict(typing)
        super().__init__(self.typing, label_suffix="")
        # Kept here, since Django drops the value of a field that gets an error later.
        self._read: dict[str, Any] = {}
        self.places: dict[Path, str] = {}  # the field that each value of the content was read from

    def add(self, name: str, field: forms.Field, stored: Any = None, *, required: bool = False) -> forms.BoundField:
        if len(self.fields) >= MAX_FIELDS:
            message = _("The form would have more than %(limit)s boxes. Remove some modes, branches or areas.")
            raise TooLargeError(message % {"limit": f"{MAX_FIELDS:,}"})
        field.required = required
        self.fields[name] = field
        self.typing.setdefault(name, "" if stored is None else str(field.prepare_value(stored)))
        return self[name]

    def add_all(self, prefix: str, fields: Fields, stored: Stored) -> dict[str, forms.BoundField]:
        return {key: self.add(f"{prefix}-{key}", field, stored.get(key)) for key, field in fields.items()}

    def rows(self, prefix: str, stored: Sequence[Stored]) -> tuple[forms.BoundField, list[tuple[str, Stored]]]:
        """The hidden field that lists the rows, and each row's prefix and stored values."""
        by_number = {str(number): row for number, row in enumerate(stored, start=1)}
        order = self.add(f"{prefix}-rows", forms.CharField(widget=forms.HiddenInput), " ".join(by_number))
        return order, [(f"{prefix}-{number}", by_number.get(number, {})) for number in _numbers(self.typing, prefix)]

    def read(self, field: forms.BoundField, *paths: Path) -> Any:
        """The field's value, or None if it is blank or wrong. Problems at the paths will be its errors."""
        self.places |= dict.fromkeys(paths, field.name)
        value = self._read.setdefault(field.name, self.cleaned_data.get(field.name))
        return value.replace("\r\n", "\n") if isinstance(value, str) else value

    def read_all(self, fields: Mapping[str, forms.BoundField], path: Path) -> dict[str, Any]:
        """The values that are given, by their keys."""
        values = {key: self.read(field, (*path, key)) for key, field in fields.items()}
        return {key: value for key, value in values.items() if value not in (None, "")}

    def typed_under(self, prefix: str) -> Typing:
        """The text of the fields below a prefix, by the rest of their names."""
        start = f"{prefix}-"
        return {name.removeprefix(start): self.typing[name] for name in self.fields if name.startswith(start)}

    def retype(self, prefix: str, typing: Mapping[str, str]) -> None:
        """Put back what `typed_under` gave, before those fields are added."""
        for name, text in typing.items():
            self.typing.setdefault(f"{prefix}-{name}", text)

    def forgive_unread(self) -> None:
        """What was left in the fields of a method that is not chosen is kept, and is no error."""
        for name in self.errors.keys() - self._read.keys():
            del self.errors[name]


def in_cell(field: forms.Field, placeholder: StrOrPromise = "") -> forms.Field:
    """For a field in a row, which has no label beside it."""
    field.widget.attrs |= {"aria-label": field.label} | ({"placeholder": placeholder} if placeholder else {})
    return field


def _numbers(typing: Typing, prefix: str) -> list[str]:
    words = typing.get(f"{prefix}-rows", "").split()
    return [word for word in dict.fromkeys(words) if word.isascii() and word.isdigit() and len(word) < 7]


def _add(typing: Typing, prefix: str, after: str | None = None) -> str:
    numbers = _numbers(typing, prefix)
    new = str(max(map(int, numbers), default=0) + 1)
    numbers.insert(numbers.index(after) + 1 if after in numbers else len(numbers), new)
    typing[f"{prefix}-rows"] = " ".join(numbers)
    return f"{prefix}-{new}"


def restructure(typing: Typing, command: str) -> str:
    """Carry out `add:LIST`, `split:LIST`, `copy:ROW` or `remove:ROW`. Returns the id of what should get the focus."""
    verb, _colon, target = command.partition(":")
    parent, _dash, number = target.rpartition("-")
    if verb in ("add", "split"):
        row = _add(typing, target)
        if verb == "split":
            _add(typing, target)
    elif verb == "copy":
        row = _add(typing, parent, after=number)
        typing |= {
            row + name.removeprefix(target): text for name, text in typing.items() if name.startswith(f"{target}-")
        }
    elif verb == "remove":
        typing[f"{parent}-rows"] = " ".join(other for other in _numbers(typing, parent) if other != number)
        return f"add-{parent}"
    else:
        raise BadRequest("Unknown command.")
    return f"row-{row}"
