"""Columns of risk figures, for any list whose rows have a `RiskSummary`."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext

from apps.assessments import labels
from apps.assessments.summary import AT_LEAST_LABEL, FIGURE_LABELS, GRADE_LABEL, ZONE_LABEL, RiskSummary
from apps.assessments.templatetags.risk import grade_badge
from apps.core.lists import Column
from apps.core.text import UNKNOWN, WAN, rescale

SummaryOf = Callable[[Any], RiskSummary]


def _exported(name: str, value: float | None) -> float | None:
    return rescale(value, divisor=WAN) if name == "economic_risk" else value


def figure_column(name: str, of: SummaryOf, **options: Any) -> Column:
    return Column(
        FIGURE_LABELS[name],
        lambda row: _exported(name, of(row).values.get(name)),
        cell=lambda row: of(row).cell(name),
        numeric=True,
        **options,
    )


def range_columns(of: SummaryOf) -> list[Column]:
    """For exports: both ends of each screened figure."""

    def column(name: str, end: int, wording: str) -> Column:
        label = wording % {"figure": FIGURE_LABELS[name]}
        return Column(label, lambda row: _exported(name, of(row).ends(name)[end]), on_page=False)

    wordings = (gettext("%(figure)s, low"), gettext("%(figure)s, high"))
    return [column(name, *end) for name in FIGURE_LABELS if name != "risk_index" for end in enumerate(wordings)]


def at_least_column(of: SummaryOf) -> Column:
    """For exports, whose figures stay numbers."""
    names = {**FIGURE_LABELS, "consequence_score": gettext("Consequence score L")}
    return Column(
        AT_LEAST_LABEL,
        lambda row: labels.listed(str(label) for name, label in names.items() if name in of(row).at_least),
        on_page=False,
    )


def zone_column(of: SummaryOf, label: Any = ZONE_LABEL, **options: Any) -> Column:
    return Column(label, lambda row: of(row).zone_label, cell=lambda row: of(row).zone_badge, **options)


def grade_column(grade_of: Callable[[Any], str | None], label: Any = GRADE_LABEL, **options: Any) -> Column:
    """`grade_of` gives None for a row that has no figures."""
    return Column(
        label,
        lambda row: None if (grade := grade_of(row)) is None else str(labels.grade_label(grade)),
        cell=lambda row: UNKNOWN if (grade := grade_of(row)) is None else grade_badge(grade),
        **options,
    )
