"""An event's changes in the reader's words."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from django.apps import apps
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.audit.models import AuditEvent
from apps.core.money import shown_in_wan
from apps.core.text import UNKNOWN

Change = tuple[str, str, str]
RelatedName = Callable[[Any, Any], str]  # from a model and an id
_OTHER_LABELS = {
    "address": gettext_lazy("Address"),
    "rows": gettext_lazy("Rows"),
    "fingerprint": gettext_lazy("Fingerprint"),
    "sha256": "SHA-256",
}
_UNIT = re.compile(r"\s*[(（].*[)）]$")


def shown(value: Any) -> str:
    if not value and value in (None, "", [], {}):
        return UNKNOWN
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, dict):
        return "; ".join(f"{key}: {shown(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(shown, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def money(fen: int | list[int] | None) -> str:
    if isinstance(fen, list):
        return "; ".join(map(money, fen))
    return UNKNOWN if fen is None else _("%(amount)s × 10,000 yuan") % {"amount": shown_in_wan(fen)}


def changes(event: AuditEvent, related_name: RelatedName | None = None) -> list[Change]:
    """Label, before and after of each field.

    A model may word one of its fields itself, with a static `describe_FIELD(before, after)`,
    and name values that are no fields in `audit_labels`.
    """
    return Wording(related_name).changes(event)


class Wording:
    """Words many events for one reader, and looks up each field's label and choices only once."""

    def __init__(self, related_name: RelatedName | None = None) -> None:
        self._related_name = related_name
        self._describer = cache(self._find_describer)

    def changes(self, event: AuditEvent) -> list[Change]:
        rows: list[Change] = []
        before, after = event.before, event.after
        for name in {**before, **after}:
            rows += self._describer(event.object_type, name)(before.get(name), after.get(name))
        return [row for row in rows if row[1] != row[2]]

    def _find_describer(self, object_type: str, name: str) -> Callable[[Any, Any], list[Change]]:
        try:
            model: type[models.Model] | None = apps.get_model(object_type)
        except LookupError:
            model = None
        if describe := getattr(model, f"describe_{name}", None):
            return describe  # type: ignore[no-any-return]
        field = next((field for field in model._meta.concrete_fields if field.name == name), None) if model else None
        label = str(
            field.verbose_name if field else (_OTHER_LABELS | getattr(model, "audit_labels", {})).get(name, name)
        )
        word = self._worder(field)
        if name.endswith("_fen"):
            label, word = _UNIT.sub("", label), money
        label = str(capfirst(label))
        return lambda before, after: [(label, word(before), word(after))]

    def _worder(self, field: "models.Field[Any, Any] | None") -> Callable[[Any], str]:
        if field and field.choices:
            choices = {value: str(label) for value, label in field.flatchoices}
            return lambda value: shown(choices.get(value, value))
        if field and field.is_relation and (name := self._related_name):
            model = field.related_model
            return lambda value: shown(value and name(model, value))
        return shown
