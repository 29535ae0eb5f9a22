"""The columns of assessments and policies, and of risk figures in any list whose rows have a `RiskSummary`."""

from collections.abc import Callable
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.assessments import labels
from apps.assessments.forms.policies import THRESHOLD_LABELS
from apps.assessments.labels import grade_badge
from apps.assessments.models import Assessment, RiskPolicy
from apps.assessments.selectors import explain
from apps.assessments.selectors.criteria import CriteriaInForce
from apps.assessments.selectors.policies import Policies
from apps.assessments.summary import AT_LEAST_LABEL, FIGURE_LABELS, GRADE_LABEL, ZONE_LABEL, RiskSummary, in_order
from apps.core.lists import Column, money_column
from apps.core.templatetags.ui import badge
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


def _status(row: Assessment) -> str:
    status = row.get_status_display()
    return _("%(status)s (merged record)") % {"status": status} if row.dam.merged_into_id else status


def _status_badge(row: Assessment) -> str:
    return badge(_status(row), "neutral" if row.dam.merged_into_id else row.status_tone)


def assessment_columns(lead: str, *, of_one_dam: bool = False) -> list[Column]:
    """Figures are under the criteria in force today."""
    in_force = CriteriaInForce()

    @lru_cache(maxsize=1)  # a row's cells are made one after another
    def figures(row: Assessment) -> RiskSummary:
        return explain(row, in_force.at(row.dam.region).criteria).summary

    others = in_order(lead)[1:]
    return [
        Column(_("risk assessment"), str, link=Assessment.get_absolute_url, sort="dam__name"),
        Column(_("code"), "dam.code", on_page=False),
        Column(_("region"), "dam.region.full_name", on_page=not of_one_dam),
        Column(_("status"), _status, cell=_status_badge, sort="status"),
        figure_column(lead, figures),
        zone_column(figures),
        grade_column(attrgetter("grade")),
        *(figure_column(name, figures, on_page=name != "economic_risk") for name in others),
        Column(_("source"), "source"),
        Column(_("author"), lambda row: str(row.author)),
        Column(_("created"), "created_at"),
        Column(_("source of the figures"), "evidence_source", on_page=False),
        Column(_("date of the figures"), "evidence_date", on_page=False),
        *range_columns(figures),
        at_least_column(figures),
    ]


def policy_columns() -> list[Column]:
    policies = Policies()

    def threshold(grade: str, row: RiskPolicy) -> int | None:
        return policies.thresholds(row.region).get(grade)

    return [
        Column(_("region"), "region.full_name", link=RiskPolicy.get_absolute_url),
        Column(_("leading figure"), lambda row: str(policies.lead(row.region).label)),
        *(money_column(label, partial(threshold, grade)) for grade, label in THRESHOLD_LABELS.items()),
    ]
