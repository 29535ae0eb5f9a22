"""An event's changes in the reader's words."""

import re
from collections.abc import Callable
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
_OTHER_LABELS = {
    "address": gettext_lazy("Address"),
    "rows": gettext_lazy("Rows"),
    "fingerprint": gettext_lazy("Fingerprint"),
    "sha256": "SHA-256",
}
_UNIT = re.compile(r"\s*[(（].*[)）]$")


def shown(value: Any) -> str:
    if value in (None, "", [], {}):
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


def changes(event: AuditEvent, related_name: Callable[[Any, Any], str] | None = None) -> list[Change]:
    """Label, before and after of each field.

    A model may word one of its fields itself, with a static `describe_FIELD(before, after)`,
    and name values that are no fields in `audit_labels`.
    """
    try:
        model: type[models.Model] | None = apps.get_model(event.object_type)
    except LookupError:
        model = None
    fields = {field.name: field for field in model._meta.concrete_fields} if model else {}
    labels = _OTHER_LABELS | getattr(model, "audit_labels", {})
    rows: list[Change] = []
    for name in {**event.before, **event.after}:
        pair = [event.before.get(name), event.after.get(name)]
        if describe := getattr(model, f"describe_{name}", None):
            rows += describe(*pair)
            continue
        field = fields.get(name)
        if field and field.choices:
            pair = [dict(field.flatchoices).get(value, value) for value in pair]
        elif field and field.is_relation and related_name:
            pair = [value and related_name(field.related_model, value) for value in pair]
        label = field.verbose_name if field else labels.get(name, name)
        if name.endswith("_fen"):
            label, pair = _UNIT.sub("", str(label)), [money(fen) for fen in pair]
        rows.append((str(capfirst(label)), shown(pair[0]), shown(pair[1])))
    return [row for row in rows if row[1] != row[2]]
