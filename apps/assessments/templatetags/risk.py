from typing import Any

from django import template
from django.utils.safestring import SafeString

from apps.assessments import labels
from apps.core.templatetags.ui import badge

register = template.Library()
register.filter("kinds", labels.kinds)
register.filter("grade_label", labels.grade_label)
register.filter("inputs", labels.inputs)


@register.filter
def zone_badge(zone: str | None) -> SafeString:
    return badge(labels.zone_label(zone), "estimate" if zone == labels.SCREENED else zone or "neutral")


@register.filter
def zone_span(low: str | None, high: str | None) -> SafeString:
    """Never in a zone's colour, so that it is not taken for an assessed zone."""
    return badge(labels.zone_span_label(low, high), "estimate")


@register.filter
def grade_badge(grade: str | None) -> SafeString:
    tones = {"register": "estimate", "surveyed": "estimate", "assessed": "info", "studied": "good"}
    return badge(labels.grade_label(grade), tones.get(grade or "", "neutral"))


@register.filter
def figure(summary: Any, name: str) -> SafeString:
    """One figure of a `RiskSummary`, with its range if it is screened."""
    cell: SafeString = summary.cell(name)
    return cell


@register.filter
def figure_text(summary: Any, name: str) -> str:
    """The same on one line."""
    return str(summary.text(name))


@register.filter
def reduction(row: Any, name: str) -> str:
    """What a candidate's or a line's measure removes of a figure."""
    from apps.assessments.summary import bounded, shown  # it imports this module

    return bounded(shown(name, getattr(row, name), screened=row.is_screened), name in getattr(row, "at_least", ()))


@register.filter
def tiles(summary: Any, lead: str) -> Any:
    return summary.tiles(lead)


@register.simple_tag
def screened_warning() -> str:
    return str(labels.SCREENED_WARNING)


@register.filter
def explained(assessment: Any) -> Any:
    from apps.assessments.selectors import explain  # the models import this module

    return explain(assessment)


@register.filter
def since_submission(assessment: Any, today: Any) -> str:
    from apps.assessments import selectors  # the models import this module

    return selectors.since_submission(assessment, today)


@register.filter
def kind(code: str | None) -> str:
    return labels.kinds([code]) if code else ""


@register.filter
def band(code: str | None) -> str:
    return str(labels.Band(code).label) if code else ""
