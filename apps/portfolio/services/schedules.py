"""Schedules of rankings, and the periodic task that starts those that are due."""

from calendar import monthrange
from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError, QueueFullError
from apps.core.locks import SHARED, Named
from apps.core.models import only, snapshot
from apps.core.roles import EDITORS
from apps.core.writing import write_transaction
from apps.portfolio.models import RankingSchedule
from apps.portfolio.services.rankings import start_ranking

CREATED = action("rankings.schedule_created", _("Ranking schedule added"))
CHANGED = action("rankings.schedule_changed", _("Ranking schedule changed"))
FAILED = action("rankings.schedule_failed", _("Scheduled ranking could not start"))

EDITABLE_FIELDS = ("basis", "months", "next_on", "is_active")
# Stored in English, and translated for each reader.
NO_RIGHT = gettext_noop("Its owner may no longer rank this region. Save the schedule to take it over.")
NO_DAMS = gettext_noop("The region has no dams to rank. Import a ledger, or stop the schedule.")

_SCHEDULES = Named("ranking schedules")


@write_transaction(SHARED, _SCHEDULES)
def create_schedule(*, actor: User, region: Region, **values: Any) -> RankingSchedule:
    actor.require(EDITORS, region)
    schedule = RankingSchedule(region=region.current(), owner=actor, **only(values, EDITABLE_FIELDS))
    schedule.full_clean()
    _refuse_past(schedule.next_on)
    _refuse_twin(schedule)
    schedule.save()
    log.record(actor=actor, action=CREATED, subject=schedule, after=snapshot(schedule, ["region", *EDITABLE_FIELDS]))
    return schedule


@write_transaction(SHARED, _SCHEDULES)
def update_schedule(
    *, actor: User, schedule: RankingSchedule, version: int, values: Mapping[str, Any]
) -> RankingSchedule:
    """Whoever saves a schedule becomes its owner: no ranking starts in the name of someone who did not ask for it."""
    actor.require(EDITORS, schedule.region)
    row = schedule.current(version)
    before, after = row.save_changes({**only(values, EDITABLE_FIELDS), "owner": actor, "last_fault": ""})
    if "next_on" in after:
        _refuse_past(row.next_on)
    _refuse_twin(row)
    if after:
        log.record(actor=actor, action=CHANGED, subject=row, before=before, after=after)
    return row


def _refuse_past(day: date) -> None:
    if day < timezone.localdate():
        raise ValidationError({"next_on": _("Choose today or a later day.")})


def _refuse_twin(schedule: RankingSchedule) -> None:
    twins = RankingSchedule.objects.filter(region=schedule.region, basis=schedule.basis, is_active=True)
    if schedule.is_active and twins.exclude(pk=schedule.pk).exists():
        raise ConflictError(_("This region already has an active schedule on this basis. Change that one instead."))


def following(day: date, months: int, today: date) -> date:
    """The first date after today in steps of `months` from `day`. A day that the month lacks becomes its last."""
    index, found = 12 * day.year + day.month - 1, day
    while found <= today:
        index += months
        year, month = index // 12, index % 12 + 1
        found = date(year, month, min(day.day, monthrange(year, month)[1]))
    return found


def start_due() -> int:
    """Starts one ranking for each schedule that is due, however many dates it has missed. Returns how many."""
    today = timezone.localdate()
    due = RankingSchedule.objects.filter(is_active=True, next_on__lte=today)
    return sum(start_if_due(pk, today) for pk in list(due.values_list("pk", flat=True)))


@write_transaction(SHARED, _SCHEDULES)
def start_if_due(schedule_id: int, today: date) -> bool:
    # Read again under the write lock: another scheduler may have been here since the list was made.
    schedule = RankingSchedule.objects.filter(pk=schedule_id, is_active=True, next_on__lte=today).first()
    if schedule is None:
        return False
    try:
        start_ranking(actor=schedule.owner, region=schedule.region, basis=schedule.basis)
    except QueueFullError:
        return False  # still due when its owner's other jobs have ended
    except (PermissionDenied, ValidationError) as error:
        # It stays due, and so starts as soon as the cause is gone.
        before, after = schedule.save_changes(
            {"last_fault": NO_RIGHT if isinstance(error, PermissionDenied) else NO_DAMS}
        )
        if after:
            log.record(actor=None, action=FAILED, subject=schedule, before=before, after=after)
        return False
    schedule.save_changes({"next_on": following(schedule.next_on, schedule.months, today), "last_fault": ""})
    return True
