from typing import Any

from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.assessments.labels import grade_label
from apps.assessments.summary import FIGURE_LABELS, GRADE_LABEL, ZONE_LABEL
from apps.core.lists import Column
from apps.core.templatetags.ui import badge
from apps.core.text import UNKNOWN, labelled, moment
from apps.dams.models import Dam
from apps.retirement.changes import STATES, StatusChange
from apps.retirement.models import RetirementPolicy, StatusDecision
from apps.retirement.selectors import Policies

_CLASS_TONES = {1: "good", 2: "warn", 3: "bad"}
_SECOND_LINE = '{} <small class="d-block text-body-secondary">{}</small>'


def _class(row: StatusChange) -> str | None:
    return str(Dam.SafetyClass(row.safety_class).label) if row.safety_class else None


def _class_cell(row: StatusChange) -> str:
    return badge(_class(row), _CLASS_TONES[row.safety_class]) if row.safety_class else UNKNOWN


def _risk_cell(row: StatusChange) -> str:
    if not (summary := row.risk):
        return UNKNOWN
    name = next(name for name in FIGURE_LABELS if summary.values.get(name) is not None)
    return format_html(_SECOND_LINE, summary.zone_badge, labelled(FIGURE_LABELS[name], summary.best(name)))


def _seen(row: StatusChange) -> str | None:
    return f"{row.sighting.seen_by} · {moment(row.sighting.seen_at)}" if row.sighting else None


def _seen_cell(row: StatusChange) -> str:
    if not row.awaits_me:
        return _seen(row) or gettext("Not seen yet")
    button = (
        '<button type="submit" class="btn btn-sm btn-outline-primary" form="seen" name="events" value="{}">{}</button>'
    )
    return format_html(button, row.event.pk, gettext("Mark as seen"))


def _of_risk(read: Any) -> Any:
    return lambda row: read(row.risk) if row.risk else None


CHANGE_COLUMNS = [
    Column(_("dam"), lambda row: str(row.dam), link=lambda row: row.dam.get_absolute_url()),
    Column(_("region"), "dam.region.full_name", show=lambda name: name.partition(" / ")[2] or name),
    Column(_("Status before"), lambda row: str(STATES[row.old])),
    Column(_("Status after"), lambda row: str(STATES[row.new])),
    Column(_("safety class"), _class, cell=_class_cell, sort="safety_class"),
    Column(_("Last known risk"), lambda row: None, cell=_risk_cell, in_export=False),
    Column(ZONE_LABEL, _of_risk(lambda risk: risk.zone_label), on_page=False),
    Column(FIGURE_LABELS["life_risk"], _of_risk(lambda risk: risk.best("life_risk")), on_page=False),
    Column(GRADE_LABEL, _of_risk(lambda risk: str(grade_label(risk.grade))), on_page=False),
    Column(_("time"), "event.at"),
    Column(_("person"), "event.actor_name"),
    Column(
        _("How it was changed"),
        lambda row: str(row.way.label),
        link=lambda row: reverse("retirement:decision", args=[row.decision_id]) if row.decision_id else "",
    ),
    Column(_("reason"), lambda row: row.event.reason or gettext("No reason was given")),
    Column(_("Seen by the region above"), _seen, cell=_seen_cell),
]

DECISION_COLUMNS = [
    Column(_("decision on downgrading or retirement"), str, link=StatusDecision.get_absolute_url, sort="dam__name"),
    Column(_("region"), "dam.region.full_name"),
    Column(_("status"), "status", cell=lambda row: badge(row.get_status_display(), row.status_tone)),
    Column(_("author"), lambda row: str(row.author)),
    Column(_("created"), "created_at"),
]


def policy_columns() -> list[Column]:
    policies = Policies()

    def in_force(policy: RetirementPolicy) -> str:
        ruler = policies.required_by(policy.region)
        if ruler and ruler != policy.region:
            return gettext("Yes, as %(region)s requires") % {"region": ruler.name}
        return gettext("Yes") if ruler else gettext("No")

    return [
        Column(_("region"), "region.full_name", link=RetirementPolicy.get_absolute_url),
        Column(_("downgrading and retirement need a signed decision"), in_force),
    ]
