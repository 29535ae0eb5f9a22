"""The columns of the audit log."""

from collections.abc import Callable
from functools import cache
from itertools import accumulate
from typing import Any

from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from apps.audit import display
from apps.audit.links import link_for
from apps.audit.models import AuditEvent
from apps.core.lists import Column
from apps.core.roles import OVERSEERS
from apps.core.stored_json import to_json
from apps.core.text import labelled

_LINES_OPEN = 4
_MOST_LINES = 50
# In characters.
_LONGEST_LINE = 300
_MOST_TEXT = 2000
_LARGEST_WORDED = 50_000  # of an event's JSON: fifty larger ones would take seconds to compare


def namer(user: Any) -> Callable[[Any, Any], str]:
    @cache
    def name(model: Any, pk: Any) -> str:
        rows = getattr(model, "with_merged", model.objects)  # old events name regions that have since been merged
        return str(rows.visible_to(user).filter(pk=pk).first() or f"#{pk}")

    return name


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LINE else f"{text[:_LONGEST_LINE]}…"


def _beginning(lines: list[str]) -> list[str]:
    first = [_shortened(line) for line in lines[:_MOST_LINES]]
    return [line for line, total in zip(first, accumulate(map(len, first)), strict=True) if total <= _MOST_TEXT]


def event_columns(user: Any) -> list[Column]:
    """A page shows the beginning of a large event, with a link to the whole. An export holds all of it."""
    wording, pattern = display.Wording(namer(user)), labelled("%(label)s", "%(value)s")
    action_label = cache(lambda code: AuditEvent(action=code).action_label)

    def lines(event: AuditEvent) -> list[str]:
        return [
            pattern % {"label": label, "value": f"{before} → {after}" if event.before else after}
            for label, before, after in wording.changes(event)
        ]

    def summary(event: AuditEvent) -> str:
        is_huge = len(to_json([event.before, event.after])) > _LARGEST_WORDED
        found = [] if is_huge else lines(event)
        kept = _beginning(found)
        cell, rest = (
            format_html_join("", '<div class="change">{}</div>', ((line,) for line in part))
            for part in (kept[:_LINES_OPEN], kept[_LINES_OPEN:])
        )
        if rest:
            cell += format_html("<details><summary>+{}</summary>{}</details>", len(kept) - _LINES_OPEN, rest)
        if is_huge or kept != found or max(len(event.reason), len(event.object_label)) > _LONGEST_LINE:
            more = _("Too long for this list: see the whole event")
            cell += format_html('<div class="change"><a href="{}">{}</a></div>', link_for(user, event), more)
        return cell

    return [
        Column(_("number"), "id", link=AuditEvent.get_absolute_url if user.holds(OVERSEERS) else None),
        Column(_("time"), "at"),
        Column(_("person"), lambda event: event.actor_name or _("System"), sort="actor_name"),
        Column(_("action"), lambda event: action_label(event.action), sort="action"),
        Column(_("object"), "object_label", show=_shortened),
        Column(_("changes"), lambda event: "\n".join(lines(event)), cell=summary),
        Column(_("reason"), "reason", show=_shortened),
        Column(_("hash"), "hash", on_page=False),
    ]
