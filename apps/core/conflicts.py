"""What someone else has stored, beside what the user typed over an older version."""

from contextlib import suppress
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.http import QueryDict
from django.utils.translation import gettext as _

from apps.core.text import UNKNOWN


def differences(form: forms.BaseForm, current: Model) -> list[tuple[Any, str, str]]:
    """Label, stored value and typed value of each box in which the two differ.

    The stored value is what the form would show if it were opened now: its initial value, or else the row's field.
    """
    row = forms.model_to_dict(current)
    boxes = [box for box in form.visible_fields() if _can_show(box)]
    stored = {box.name: row[box.name] for box in boxes if box.name in row}
    stored |= {box.name: box.initial for box in boxes if _has_initial(box)}
    if not stored:  # the form takes a step, and edits nothing
        return []
    rows = [
        (_label(box), _shown(box.field, stored.get(box.name)), _typed(box))
        for box in boxes
        if box.name in stored or box.name != "reason"  # the reason for a change goes to the audit log
    ]
    return [row for row in rows if row[1] != row[2]]


def present_version(form: forms.BaseForm, current: Model) -> None:
    """After a conflict has been shown, saving again is a deliberate overwrite of the version that was shown."""
    data = QueryDict(mutable=True)
    data.update(form.data)
    data[form.add_prefix("version")] = str(form.initial.get("version") or current.serializable_value("version"))
    form.data = data


def _can_show(box: forms.BoundField) -> bool:
    return not isinstance(box.field.widget, forms.PasswordInput | forms.FileInput)


def _has_initial(box: forms.BoundField) -> bool:
    return box.name in box.form.initial or not (box.field.initial is None or callable(box.field.initial))


def _label(box: forms.BoundField) -> Any:
    """A box in a table has its full name in `aria-label`."""
    return box.field.widget.attrs.get("aria-label") or box.label


def _typed(box: forms.BoundField) -> str:
    value = box.initial if box.field.disabled else box.data
    if not box.field.disabled and not hasattr(box.field, "choices"):
        with suppress(ValidationError):
            value = box.field.to_python(value)
    return _shown(box.field, value)


def _shown(field: forms.Field, value: Any) -> str:
    if isinstance(field, forms.BooleanField):
        return _("Yes") if value else _("No")
    value = field.prepare_value(value)
    if value in (None, ""):
        return UNKNOWN
    if hasattr(field, "choices"):
        keys = [str(key) for key in (value if isinstance(value, list | tuple) else [value])]
        labels = {str(key): str(label) for key, label in field.choices}
        return "\n".join(sorted(labels.get(key, key) for key in keys)) or UNKNOWN
    return str(value).replace("\r\n", "\n").strip()
