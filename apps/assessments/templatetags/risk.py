from typing import Any

from django import template
from django.utils.safestring import SafeString

from apps.assessments import labels, selectors
from apps.assessments.summary import bounded, shown

register = template.Library()
register.filter("kinds", labels.kinds)
register.filter("grade_label", labels.grade_label)
register.filter("inputs", labels.inputs)
register.filter("explained", selectors.explain)
register.filter("since_submission", selectors.since_submission)
zone_badge = register.filter(labels.zone_badge)
zone_span = register.filter(labels.zone_span)
grade_badge = register.filter(labels.grade_badge)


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
    return bounded(shown(name, getattr(row, name), screened=row.is_screened), name in getattr(row, "at_least", ()))


@register.filter
def tiles(summary: Any, lead: str) -> Any:
    return summary.tiles(lead)


@register.simple_tag
def screened_warning() -> str:
    return str(labels.SCREENED_WARNING)


@register.filter
def kind(code: str | None) -> str:
    return labels.kinds([code]) if code else ""


@register.filter
def band(code: str | None) -> str:
    return str(labels.Band(code).label) if code else ""
