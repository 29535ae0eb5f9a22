"""The columns of the audit log."""

from collections.abc import Callable
from functools import cache
from typing import Any

from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from apps.audit import display
from apps.audit.models import AuditEvent
from apps.core.lists import Column
from apps.core.roles import OVERSEERS
from apps.core.text import labelled

_LINES_OPEN = 4


def namer(user: Any) -> Callable[[Any, Any], str]:
    @cache
    def name(model: Any, pk: Any) -> str:
        rows = getattr(model, "with_merged", model.objects)  # old events name regions that have since been merged
        return str(rows.visible_to(user).filter(pk=pk).first() or f"#{pk}")

    return name


def event_columns(user: Any) -> list[Column]:
    name = namer(user)

    def lines(event: AuditEvent) -> list[str]:
        return [
            labelled(label, f"{before} → {after}" if event.before else after)
            for label, before, after in display.changes(event, name)
        ]

    def summary(event: AuditEvent) -> str:
        found = lines(event)
        first, rest = (
            format_html_join("", '<div class="change">{}</div>', ((line,) for line in part))
            for part in (found[:_LINES_OPEN], found[_LINES_OPEN:])
        )
        if not rest:
            return first
        return format_html("{}<details><summary>+{}</summary>{}</details>", first, len(found) - _LINES_OPEN, rest)

    return [
        Column(_("number"), "id", link=AuditEvent.get_absolute_url if user.holds(OVERSEERS) else None),
        Column(_("time"), "at"),
        Column(_("person"), lambda event: event.actor_name or _("System"), sort="actor_name"),
        Column(_("action"), "action_label", sort="action"),
        Column(_("object"), "object_label"),
        Column(_("changes"), lambda event: "\n".join(lines(event)), cell=summary),
        Column(_("reason"), "reason"),
        Column(_("hash"), "hash", on_page=False),
    ]
