"""The columns of analyses and of a rerun."""

from typing import Any

from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from apps.core.lists import Column
from apps.core.templatetags.ui import badge
from apps.core.text import UNKNOWN, scientific
from apps.reliability.models import Analysis
from apps.reliability.targets import target_beta, verdict


def _against_target(analysis: Any) -> str:
    target = target_beta(analysis.dam)
    found = analysis.stored and verdict(analysis.pf, analysis.stored["cov"], target)
    return format_html("{} {}", target, badge(*found)) if found else UNKNOWN


def _status(analysis: Analysis) -> str | None:
    if analysis.voided_at:
        return str(_("Voided"))
    return analysis.job.get_status_display() if analysis.job else None


ANALYSIS_COLUMNS = [
    Column(_("title"), "title", link=Analysis.get_absolute_url),
    Column(_("dam"), lambda analysis: str(analysis.dam), sort="dam__name"),
    Column(_("model"), "model"),
    Column(_("Reliability index β"), "beta", numeric=True),
    Column(_("Probability of failure"), "pf", show=scientific, numeric=True),
    Column(_("Target β"), lambda analysis: target_beta(analysis.dam), cell=_against_target),
    Column(_("status"), _status, sort="job__status"),
    Column(_("created"), "created_at"),
]


RERUN_COLUMNS = [
    Column(_("title"), "analysis.title", link=lambda row: row.analysis.get_absolute_url()),
    Column(_("dam"), lambda row: str(row.analysis.dam)),
    Column(_("Earlier β"), "earlier_beta", numeric=True),
    Column(_("Reliability index β"), "beta", numeric=True),
    Column(_("Probability of failure"), "pf", show=scientific, numeric=True),
]
