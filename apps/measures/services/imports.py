"""Importing measures for many dams: first a plan of what would change, then all of it or nothing."""

from contextlib import suppress

from django.core.exceptions import ValidationError
from django.core.files.base import File
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import User, regions_of
from apps.core import files
from apps.core.garbage import without_collecting
from apps.core.locks import SHARED
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions, Table
from apps.core.tables.reader import NO_OPTIONS
from apps.core.uploads.flow import KeptFile
from apps.core.uploads.problems import PlanChanged, plain, refusing_unreadable
from apps.jobs.models import Job
from apps.jobs.runs import AT_ONCE, Run, submit_from
from apps.measures.services import import_storing
from apps.measures.services.measures import build_measure
from apps.measures.sheet.plan import ImportPlan, make_plan
from apps.measures.sheet.reader import read_measure_table

CHECK_JOB, IMPORT_JOB = "measures.check", "measures.import"
_TRIES = 3


class _OvertakenError(Exception):
    """Somebody changed what the plan rests on, between its making and the lock."""


@without_collecting()
def plan_import(
    *, actor: User, data: bytes, options: ReadOptions = NO_OPTIONS, money_unit: str = "", run: Run = AT_ONCE
) -> ImportPlan:
    """Writes nothing. Raises only if the file cannot be read at all."""
    actor.require(EDITORS)
    return make_plan(actor, _read(data, options, money_unit), build_measure, run.stage(0.3, 1))


@without_collecting()
def import_measures(
    *,
    actor: User,
    data: bytes,
    filename: str,
    options: ReadOptions = NO_OPTIONS,
    money_unit: str = "",
    fingerprint: str | None = None,
    run: Run = AT_ONCE,
) -> ImportPlan:
    """`fingerprint` is that of the plan which the user saw; if it would now do anything else, it is refused."""
    actor.require(EDITORS)
    table = _read(data, options, money_unit)
    for _try in range(_TRIES):
        plan = make_plan(actor, table, build_measure, run.stage(0.2, 0.7))
        if fingerprint is not None and fingerprint != plan.fingerprint and (plan.has_work or plan.errors):
            break
        if plan.errors:
            raise ValidationError({"file": [str(problem) for problem in plain(plan.errors)]})
        steps = [step for step in plan.steps if step.outcome != "unchanged"]
        with suppress(_OvertakenError), run.finishing(SHARED, regions_of(step.assessment.dam for step in steps)):
            if not import_storing.still_holds(actor, steps):
                raise _OvertakenError
            import_storing.store(actor, steps, filename)
            run.leave(plan.summary)
            return plan
    raise PlanChanged(_("Dams or measures have changed since the check. Nothing was saved; look again."))


def start_import(
    *, actor: User, file: File[bytes], options: ReadOptions = NO_OPTIONS, money_unit: str = "", dry_run: bool = False
) -> Job:
    """Queue `import_measures` or, for a dry run, `plan_import`."""
    actor.require(EDITORS)
    params = {"file": KeptFile(files.hold(file), file.name or "", options).to_dict(), "money_unit": money_unit}
    kind = CHECK_JOB if dry_run else IMPORT_JOB
    return submit_from(reverse("measures:import"), actor=actor, kind=kind, region=None, params=params)


def _read(data: bytes, options: ReadOptions, money_unit: str) -> Table:
    with refusing_unreadable():
        return read_measure_table(data, options, money_unit)
