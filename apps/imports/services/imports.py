"""Importing a ledger: upload, preview, confirm. Nothing reaches the register before the last step."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from types import EllipsisType

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.base import ContentFile, File
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.assessments.evidence import Statement
from apps.assessments.models import Assessment
from apps.audit import chain, log
from apps.audit.replanning import plan_then_store
from apps.core import files
from apps.core.errors import ConflictError
from apps.core.locks import SHARED, one_row
from apps.core.models import snapshot
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions
from apps.core.tables.reader import NO_OPTIONS
from apps.core.uploads.problems import listed, refusing_unreadable
from apps.core.writing import write_transaction, writes_to
from apps.imports import actions, jobs
from apps.imports.choices import NO_CHOICES, Choices
from apps.imports.models import LedgerImport
from apps.imports.planning import Plan
from apps.imports.planning.footing import Footing
from apps.imports.planning.questions import KEEP, SKIP
from apps.imports.services import mappings, stages
from apps.jobs import services as job_services

Status = LedgerImport.Status


class FaultyLedger(ValidationError):
    def __init__(self, plan: Plan) -> None:
        super().__init__({"file": listed(plan.table, plan.errors)})
        self.problems = plan.errors


changes_import = writes_to(SHARED, lambda ledger_import, **_arguments: one_row(ledger_import))


def upload_ledger(
    *,
    actor: User,
    file: File[bytes],
    region: Region | None = None,
    options: ReadOptions = NO_OPTIONS,
    choices: Choices = NO_CHOICES,
) -> LedgerImport:
    """Keep the file and start the job that makes its preview."""
    actor.require(EDITORS, region)
    _validate(choices.evidence)
    sha256 = files.store(file)  # slow, so not while other writers wait
    with write_transaction(SHARED):
        row = _create(actor, file.name or "", sha256, region, options, choices)
        _start(actor, row, jobs.READ, Status.READING)
    return row


@changes_import
def upload_again(*, actor: User, ledger_import: LedgerImport) -> LedgerImport:
    """Start a new import of an imported file, read in the same way, to answer the questions that were left open."""
    old = _own(actor, ledger_import, None)
    if old.status != Status.IMPORTED or old.adopts_texts:
        raise _wrong_state(old)
    actor.require(EDITORS, old.region)
    # The other answers have been carried out. If their rows are asked about again, the register has changed since.
    answers = {key: answer for key, answer in old.choices.answers.items() if answer in (SKIP, KEEP)}
    choices = replace(old.choices, answers=answers, unanswered="")
    row = _create(actor, old.filename, old.sha256, old.region, old.read_options, choices)
    _start(actor, row, jobs.READ, Status.READING)
    return row


@job_services.starts_job
def start_adoption(*, actor: User, region: Region | None = None, options: ReadOptions = NO_OPTIONS) -> LedgerImport:
    """Start the job that previews which stored texts can become values. It goes on like any import."""
    actor.require(EDITORS, region)
    row = LedgerImport.objects.create(
        filename=_("Values kept as text"),
        adopts_texts=True,
        seeks_mapping=False,
        uploaded_by=actor,
        region=region,
        options=options.to_dict(),
    )
    log.record(actor=actor, action=actions.ADOPTION_STARTED, subject=row, after=snapshot(row, ["region"]))
    _start(actor, row, jobs.READ, Status.READING)
    return row


@changes_import
def change_options(
    *,
    actor: User,
    ledger_import: LedgerImport,
    options: ReadOptions,
    region: Region | EllipsisType | None = ...,
    choices: Choices | None = None,
    version: int | None = None,
) -> LedgerImport:
    """Make a new preview, with other options or the same. The base region stays unless one, or None, is given."""
    row = _own(actor, ledger_import, version)
    if not row.is_open or row.is_busy:
        raise _wrong_state(row)
    base = row.region if region is ... else region
    actor.require(EDITORS, base)
    _validate((choices or row.choices).evidence)
    before = snapshot(row, ["options", "region", *vars(row.choices)])
    chosen = vars(row.choices if row.adopts_texts else choices or row.choices)
    chosen = chosen | {"mapping_name": row.mapping_name if mappings.has_answers(options) else ""}
    if options.sheet not in (row.read_options.sheet, row.preview.get("sheet")):
        chosen["answers"] = {}  # they name rows by their numbers
    # The new reading may find other rows, so nobody else sees the import until they are placed.
    stages.advance(
        row, options=options.to_dict(), region=base, scope=None, preview={}, details={}, plan_fingerprint="", **chosen
    )
    log.record(actor=actor, action=actions.READ_AGAIN, subject=row, before=before, after=snapshot(row, before))
    _start(actor, row, jobs.READ, Status.READING)
    return row


def undo_mapping(*, actor: User, ledger_import: LedgerImport, version: int | None = None) -> LedgerImport:
    """Make a new preview without any answers about columns, units and the decimal mark."""
    options = mappings.with_answers(ledger_import.read_options, None)
    return change_options(actor=actor, ledger_import=ledger_import, options=options, version=version)


@changes_import
def confirm_import(
    *, actor: User, ledger_import: LedgerImport, version: int | None = None, evidence: Statement | None = None
) -> LedgerImport:
    """Start the job that imports exactly what the preview shows, or nothing.

    `evidence` replaces the statement for the file. Where that could change an earlier import's assessment, which the
    preview has not shown, a new preview is made instead.
    """
    row = _own(actor, ledger_import, version)
    if row.status != Status.READY:
        raise _wrong_state(row)
    restated = {}
    if evidence is not None and evidence != row.choices.evidence and not row.adopts_texts:
        _validate(evidence)
        if row.revises_imports:
            choices = row.choices.stating(evidence)
            return change_options(actor=actor, ledger_import=row, options=row.read_options, choices=choices)
        restated = {"evidence": evidence.to_dict()}
    log.record(actor=actor, action=actions.CONFIRMED, subject=row)
    _start(actor, row, jobs.IMPORT, Status.IMPORTING, **restated)
    return row


@changes_import
def discard(*, actor: User, ledger_import: LedgerImport, version: int | None = None) -> LedgerImport:
    row = ledger_import.current(version)
    if not row.may_discard(actor):
        raise PermissionDenied(_("Only the person who uploaded a ledger, or an administrator, can discard it."))
    if not row.is_open:
        raise _wrong_state(row)
    if row.job and row.job.is_active:
        with suppress(ConflictError):  # it has just failed or been cancelled. Storing would need this import's lock
            job_services.cancel(actor=actor, job=row.job)
    stages.advance(row, status=Status.DISCARDED)
    log.record(actor=actor, action=actions.DISCARDED, subject=row)
    return row


@changes_import
def mark_undone(*, actor: User, ledger_import: LedgerImport, reason: str, counts: Mapping[str, int]) -> LedgerImport:
    """Close an import whose changes the caller has taken back, and forget its answers."""
    row = ledger_import.current()
    if row.status != Status.IMPORTED:
        raise _wrong_state(row)
    stages.advance(row, status=Status.UNDONE, undone_at=timezone.now(), undone_by=actor, undone_because=reason)
    row.remembered_rows.all().delete()
    log.record(actor=actor, action=actions.UNDONE, subject=row, after=counts, reason=reason)
    return row


def import_ledger(
    *,
    actor: User,
    data: bytes,
    filename: str,
    region: Region | None = None,
    options: ReadOptions = NO_OPTIONS,
    choices: Choices = NO_CHOICES,
) -> LedgerImport:
    """Import at once, without a job or a confirmation. A ledger with errors raises FaultyLedger and leaves no trace."""
    actor.require(EDITORS, region)
    _validate(choices.evidence)
    with refusing_unreadable():
        reading = stages.read(data, options, choices, _printable(filename))

    def prepare() -> Footing:
        actor.require(EDITORS, region)
        seen, plan = chain.head()[0], reading.plan(actor, region)
        if plan.is_blocked:
            raise FaultyLedger(plan)
        return Footing(plan, seen, stages.previewed(plan))

    def store(footing: Footing) -> LedgerImport:
        row = _create(actor, filename, keep_file(), region, options, choices)
        stages.complete(actor=actor, row=row, footing=footing)
        return row

    keep_file = cache(lambda: files.store(ContentFile(data)))  # slow, so first called before the locks are taken
    return plan_then_store(actor, prepare, store, on_planned=keep_file)


def _validate(evidence: Statement) -> None:
    Assessment.validate_evidence(evidence.fields())


def _printable(filename: str) -> str:
    return "".join(filter(str.isprintable, filename))[-255:] or "ledger"


def _create(
    actor: User, filename: str, sha256: str, region: Region | None, options: ReadOptions, choices: Choices
) -> LedgerImport:
    row = LedgerImport.objects.create(
        filename=_printable(filename),
        sha256=sha256,
        uploaded_by=actor,
        region=region,
        options=options.to_dict(),
        **vars(choices),
    )
    log.record(actor=actor, action=actions.UPLOADED, subject=row, after=snapshot(row, ["filename", "sha256", "region"]))
    return row


def _start(actor: User, row: LedgerImport, kind: str, status: str, **params: object) -> None:
    link = row.get_absolute_url()
    job = job_services.submit(actor=actor, kind=kind, region=row.scope, params={"import": row.pk, **params}, link=link)
    stages.advance(row, status=status, job=job)


def _own(actor: User, ledger_import: LedgerImport, version: int | None) -> LedgerImport:
    actor.require(EDITORS)
    if not ledger_import.may_proceed(actor):
        raise PermissionDenied(_("Only the person who uploaded a ledger can go on with it."))
    return ledger_import.current(version)


def _wrong_state(row: LedgerImport) -> ConflictError:
    return ConflictError(
        _("The import's status does not allow this: %(status)s.") % {"status": row.get_status_display()}
    )
