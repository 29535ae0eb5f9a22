"""Filters and tags that every template has."""

import json
from typing import Any

from django import template
from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from apps.core import money, navigation, text

register = template.Library()
register.filter("sci", text.scientific)
register.filter("num", text.number)
register.filter("exact", text.exact)
register.filter("rough", text.rough)
register.filter("wan", text.in_wan)
register.filter("fen", lambda fen: money.shown_in_wan(None if fen == "" else fen))
register.filter("percent", text.percent)
register.filter("moment", text.moment)
register.filter("labelled", text.labelled)
register.filter("message", text.translate)


@register.filter
def known(value: Any) -> Any:
    return text.UNKNOWN if value is None or value == "" else value


@register.filter
def nearby_pages(page: Any) -> Any:
    return page.paginator.get_elided_page_range(page.number, on_each_side=2, on_ends=1)


@register.simple_tag
def badge(label: Any, tone: str = "neutral") -> SafeString:
    """Tones: neutral, info, good, warn, bad, estimate, and the four zones."""
    return format_html('<span class="badge tone-{}">{}</span>', tone, label)


@register.simple_tag
def chart(figure: dict[str, Any], label: str) -> SafeString:
    """A Plotly figure, drawn by charts.js. `label` describes it to those who cannot see it."""
    content = json.dumps(figure, default=str, ensure_ascii=False, allow_nan=False)
    return format_html('<div class="chart" role="img" aria-label="{}" data-figure="{}"></div>', label, content)


@register.simple_tag(takes_context=True)
def dam_tabs(context: template.Context, dam: Any) -> list[dict[str, Any]]:
    return navigation.links(navigation.DAM_TABS, context["request"], dam.pk)


@register.simple_tag(takes_context=True)
def dam_panels(context: template.Context, dam: Any) -> SafeString:
    request = context["request"]
    filled = [(panel.template, panel.context(request.user, dam)) for panel in navigation.DAM_PANELS.items()]
    return format_html_join(
        "", "{}", ((render_to_string(name, {"dam": dam, **values}, request),) for name, values in filled if values)
    )
