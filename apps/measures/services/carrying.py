"""Carrying a region's outdated measures over at once: a plan made without a lock, then all that are ready or none."""

from contextlib import suppress
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.assessments.models import Assessment
from apps.core.garbage import without_collecting
from apps.core.locks import SHARED
from apps.core.models import snapshot
from apps.core.roles import EDITORS
from apps.core.uploads.problems import PlanChanged
from apps.jobs.models import Job
from apps.jobs.runs import AT_ONCE, Run, submit_from
from apps.jobs.services import starts_job
from apps.measures.carrying import CarryPlan, make_plan
from apps.measures.effects import Effect
from apps.measures.models import Measure
from apps.measures.services.measures import FACTS, build_measure, inherit, store_carried

CHECK_JOB, CARRY_JOB = "measures.check_carry_over", "measures.carry_over"
_TRIES = 3


class _OvertakenError(Exception):
    """Somebody changed what the plan rests on, between its making and the lock."""


@without_collecting()
def plan_carry_over(*, actor: User, region: Region, run: Run = AT_ONCE) -> CarryPlan:
    """Writes nothing."""
    actor.require(EDITORS, region)
    return make_plan(region, _successor, run.stage(0.1, 0.8))


@without_collecting()
def carry_over_all(*, actor: User, region: Region, fingerprint: str = "", run: Run = AT_ONCE) -> CarryPlan:
    """`fingerprint` is that of the plan which the user saw; if it would now carry other measures, it is refused."""
    for _try in range(_TRIES):
        region = Region.objects.get_today(actor, region.pk)
        plan = plan_carry_over(actor=actor, region=region, run=run)
        if fingerprint and plan.ready and fingerprint != plan.fingerprint:
            break
        with suppress(_OvertakenError), run.finishing(region if plan.ready else SHARED):
            today = Region.objects.get_today(actor, region.pk)
            actor.require(EDITORS, today)
            if today != region or not plan.still_holds(today):
                raise _OvertakenError
            store_carried(actor, plan.ready)
            run.leave(plan.summary)
            return plan
    raise PlanChanged(_("Dams or measures have changed since the check. Nothing was saved; look again."))


@starts_job
def start_carry_over(*, actor: User, region: Region, fingerprint: str = "", dry_run: bool = False) -> Job:
    """Queue `carry_over_all` or, for a dry run, `plan_carry_over`, unless the actor already waits for the same."""
    actor.require(EDITORS, region)
    kind = CHECK_JOB if dry_run else CARRY_JOB
    params: dict[str, Any] = {"region": region.pk, "fingerprint": fingerprint}
    same = next(
        (job for job in Job.objects.active().filter(kind=kind, submitted_by=actor) if job.params == params), None
    )
    return same or submit_from(reverse("measures:carry_over_all"), actor=actor, kind=kind, region=region, params=params)


def _successor(old: Measure, assessment: Assessment, effects: list[Effect]) -> Measure:
    new = build_measure(assessment, {**snapshot(old, FACTS), "effects": effects})
    new.review_id, new.elements = old.review_id, old.elements
    inherit(old, new)
    if new.standard_work and old.version > 1:  # one that nobody has edited stays `AS_CATALOGUED`
        new.version = 2
    return new
