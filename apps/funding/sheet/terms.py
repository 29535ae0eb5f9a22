"""Sets the planned dates and contract in a table against those of their project.

A table only fills what is blank. Changing a term needs a reason, and an old file must not undo such a change.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, cast

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.audit.display import money
from apps.core.models import snapshot
from apps.core.money import shown_in_wan
from apps.funding.delivery_checks import PLANNED_DATES, first_finish, is_unlikely_sum, require_sound_dates
from apps.funding.models import Project
from apps.funding.sheet.steps import Step, Term


def shown(name: str, value: Any) -> str:
    return money(value) if name == "contract_fen" else str(value)


def settle_terms(project: Project, steps: Sequence[Step]) -> None:
    """What cannot be set is left out, so that these columns never hold up a month's payments."""
    by_name: dict[str, list[Step]] = defaultdict(list)
    for step in steps:
        by_name[step.field].append(step)
    dates = snapshot(project, PLANNED_DATES)
    for name, (step, *others) in by_name.items():
        value = cast("Term", step.record).value
        for other in others:
            other.is_echo = True
        if differing := [other.row for other in others if cast("Term", other.record).value != value]:
            step.leave_out(_("Row %(row)s gives another value for the same project.") % {"row": differing[0]})
        elif (stored := getattr(project, name)) == value:
            step.outcome = "unchanged"
        elif stored:
            message = _("The project already has %(value)s. To change it, edit the schedule and contract on its page.")
            step.leave_out(message % {"value": shown(name, stored)})
        elif why := _obstacle(project, dates, name, value):
            step.leave_out(why)
        elif name in dates:
            dates[name] = value


def _obstacle(project: Project, dates: dict[str, Any], name: str, value: Any) -> str:
    if project.stage == Project.Stage.CANCELLED:
        return _("An amendment has cancelled this project.")
    if name == "contract_fen" and is_unlikely_sum(project, value):
        message = _(
            "The approved amount is %(amount)s × 10,000 yuan. Check this sum and its unit. "
            "If it is right, type it on the project's page."
        )
        return message % {"amount": shown_in_wan(project.line.amount_fen)}
    try:
        require_sound_dates(project, dates | {name: value}, {name: value})
    except ValidationError as error:
        return " ".join(error.messages)
    if name == "planned_finish_on" and (first := first_finish(project, value)) != value:
        message = _(
            "The programme expected these works to finish by %(date)s. "
            "Type the later date on the project's page, with the reason."
        )
        return message % {"date": first.isoformat()}
    return ""
