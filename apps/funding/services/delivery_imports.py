"""Importing progress and payments for many projects: first a plan of what would be recorded, then all or nothing."""

from django.core.exceptions import ValidationError
from django.core.files.base import File
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.core import files
from apps.core.among import among
from apps.core.garbage import without_collecting
from apps.core.locks import SHARED
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions, Row, Table
from apps.core.tables.reader import NO_OPTIONS
from apps.core.uploads.flow import KeptFile
from apps.core.uploads.problems import PlanChanged, plain, refusing_unreadable, shortened
from apps.funding.models import Project
from apps.funding.services import contracts, delivery, progress
from apps.funding.sheet.matching import load_projects, match_rows
from apps.funding.sheet.plan import ImportPlan, make_plan
from apps.funding.sheet.reader import read_delivery_table
from apps.jobs.models import Job
from apps.jobs.runs import AT_ONCE, Run, submit_from

CHECK_JOB, IMPORT_JOB = "projects.check", "projects.import"


@without_collecting()
def plan_import(*, actor: User, data: bytes, options: ReadOptions = NO_OPTIONS) -> ImportPlan:
    """Writes nothing. Raises only if the file cannot be read at all."""
    return _plan(actor, *_read(actor, data, options))


@without_collecting()
def import_delivery(
    *,
    actor: User,
    data: bytes,
    filename: str,
    options: ReadOptions = NO_OPTIONS,
    fingerprint: str = "",
    run: Run = AT_ONCE,
) -> ImportPlan:
    """`fingerprint` is that of the plan which the user saw; if it would now record anything else, it is refused.

    The rows are set against the accounts under the lock, so that one file sent twice at once pays once.
    """
    table, rows = _read(actor, data, options)
    regions = Project.objects.filter(among("pk", (pk for _row, pk in rows))).values_list("dam__region", flat=True)
    with run.finishing(SHARED, Region.with_merged.filter(among("pk", regions))):
        plan = _plan(actor, table, rows)
        if fingerprint and fingerprint != plan.fingerprint and (plan.has_work or plan.errors):
            raise _changed()
        if plan.errors:
            raise ValidationError({"file": shortened([str(problem) for problem in plain(plan.errors)])})
        contracts.fill_terms(actor, plan.terms, filename)
        delivery.append_payments(actor, plan.payments, delivery.RECORDED, filename)
        progress.append_reports(actor, plan.reports, progress.REPORTED, filename)
        run.leave(plan.summary)
    return plan


def import_kept(actor: User, file: KeptFile, run: Run = AT_ONCE) -> ImportPlan:
    values = {"filename": file.filename, "fingerprint": file.fingerprint}
    return import_delivery(actor=actor, data=file.read(), options=file.options, run=run, **values)


def start_import(*, actor: User, file: File[bytes], options: ReadOptions, dry_run: bool) -> Job:
    """Queue `import_delivery` or, for a dry run, `plan_import`."""
    actor.require(EDITORS)
    params = {"file": KeptFile(files.hold(file), file.name or "", options).to_dict()}
    page, kind = reverse("funding:project_import"), CHECK_JOB if dry_run else IMPORT_JOB
    return submit_from(page, actor=actor, kind=kind, region=None, params=params)


def _read(actor: User, data: bytes, options: ReadOptions) -> tuple[Table, list[tuple[Row, int]]]:
    actor.require(EDITORS)
    with refusing_unreadable():
        table = read_delivery_table(data, options)
    # A fault in the header would make every row look wrong.
    is_sound = all(problem.row not in (None, table.header_row) for problem in table.errors)
    return table, match_rows(actor, table) if is_sound else []


def _plan(actor: User, table: Table, rows: list[tuple[Row, int]]) -> ImportPlan:
    ids = {pk for _row, pk in rows}
    if len(projects := load_projects(Project.objects.within(actor, EDITORS), ids)) < len(ids):
        raise _changed()
    return make_plan(actor, table, rows, projects)


def _changed() -> PlanChanged:
    return PlanChanged(_("Projects or their accounts have changed since the check. Nothing was saved; look again."))
