"""What a project's dates, payments and progress must satisfy, whether they are typed or imported."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.core.errors import ConflictError
from apps.core.money import shown_in_wan
from apps.dams.models import has_happened
from apps.funding.cost_shares import Source
from apps.funding.flags import programme_finish
from apps.funding.models import Payment, ProgressReport, Project

PLANNED_DATES = ("planned_start_on", "planned_finish_on")
_YEARS_AHEAD = 15  # judgement: a later date is a slip in its year
_UNLIKELY_FACTOR = 3  # judgement: a sum this far from the approved amount may be in the wrong unit


def require_live(project: Project) -> None:
    if project.stage == Project.Stage.CANCELLED:
        raise ConflictError(_("An amendment has cancelled this project."))


def require_possible(project: Project, day: date, field: str) -> None:
    """Refuse a date in the future, or before the project was approved."""
    if day < project.approved_on:
        message = _("This date is before the project was approved (%(date)s). Check its year and month.")
        raise ValidationError({field: message % {"date": project.approved_on.isoformat()}})
    try:
        has_happened(day)
    except ValidationError as error:
        raise ValidationError({field: error.messages}) from None


def require_payable(payment: Payment, used_fen: int) -> None:
    """`used_fen` is what its project already has of its kind and source."""
    require_live(payment.project)
    require_possible(payment.project, payment.made_on, "made_on")
    approved = getattr(payment.project.line, f"{payment.source}_fen")
    if payment.amount_fen > (left := approved - used_fen):
        message = _("%(source)s share: %(approved)s × 10,000 yuan is approved, of which %(left)s is left.")
        words = {
            "source": Source(payment.source).label,
            "approved": shown_in_wan(approved),
            "left": shown_in_wan(max(left, 0)),
        }
        raise ValidationError({"amount_fen": message % words})


def require_reportable(report: ProgressReport) -> None:
    require_live(project := report.project)
    require_possible(project, report.as_of, "as_of")
    if project.accepted_on and report.as_of >= project.accepted_on and report.percent not in (None, 100):
        message = _("The works were accepted on %(date)s, and count as complete from that day.")
        raise ValidationError({"as_of": message % {"date": project.accepted_on.isoformat()}})


def first_finish(project: Project, finish: date) -> date:
    """Once the programme's own date has passed, naming a later one is a postponement."""
    expected = programme_finish(project.line.programme.year, project.line.phasing)
    return min(expected, finish) if project.approved_on <= expected < timezone.localdate() else finish


def require_sound_dates(project: Project, terms: Mapping[str, Any], changed: Mapping[str, Any]) -> None:
    for name in PLANNED_DATES:
        if name not in changed:
            continue
        if (day := changed[name]) is None:
            raise ValidationError({name: _("A planned date can be moved, but not removed.")})
        if day.year > timezone.localdate().year + _YEARS_AHEAD:
            raise ValidationError({name: _("This date is too far ahead. Check its year.")})
        require_possible(project, min(day, timezone.localdate()), name)
    start, finish = (terms[name] for name in PLANNED_DATES)
    if start and finish and finish < start:
        raise ValidationError({"planned_finish_on": _("The finish cannot be before the start.")})


def is_unlikely_sum(project: Project, fen: int, *, may_be_small: bool = False) -> bool:
    approved = project.line.amount_fen
    return fen > approved * _UNLIKELY_FACTOR or (fen * _UNLIKELY_FACTOR < approved and not may_be_small)
