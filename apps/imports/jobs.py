from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.assessments.evidence import Statement
from apps.audit import chain, log
from apps.audit.replanning import plan_then_store
from apps.core import files
from apps.core.errors import ConflictError
from apps.core.locks import SHARED, one_row
from apps.core.roles import EDITORS
from apps.core.tables import TableError
from apps.core.uploads.problems import PlanChanged
from apps.core.writing import write_transaction
from apps.imports import actions
from apps.imports.adoption import Adoption
from apps.imports.choices import Choices
from apps.imports.models import LedgerImport
from apps.imports.planning.footing import Footing
from apps.imports.preview import describe_unreadable
from apps.imports.services import mappings, stages
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind

READ, IMPORT = "imports.read", "imports.import"


@job_kind(READ, label=gettext_lazy("Reading a ledger"))
def read(context: JobContext) -> None:
    row = _awaiting(context)
    try:
        reading = _source(context, row)
        applied, doubts = {}, []
        seeks = row.seeks_mapping and not mappings.has_answers(row.read_options)
        if (
            seeks
            and isinstance(reading, stages.Reading)
            and (mapping := mappings.mapping_for(context.actor, reading.ledger.table))
        ):
            options = mappings.with_answers(row.read_options, mapping)
            if options.units:
                row.options = replace(options, units={}).to_dict()
                own = _reading(context, row).ledger.table
                options = replace(options, units=mappings.units_still_open(options.units, own))
                doubts = mappings.unit_doubts(mapping, own)
            row.options = options.to_dict()
            applied = {"options": row.options, "mapping_name": mapping.name, "seeks_mapping": False}
            reading = _reading(context, row)
    except TableError as error:
        values = {"status": LedgerImport.Status.BLOCKED, **describe_unreadable(str(error))}
    else:
        plan = reading.plan(context.actor, row.region)
        context.progress(0.8)
        values = stages.previewed(replace(plan, warnings=[*doubts, *plan.warnings])) | applied
    with context.finishing(SHARED, one_row(row)):
        stages.advance(_awaiting(context), **values)


@job_kind(IMPORT, label=gettext_lazy("Importing a ledger"))
def carry_out(context: JobContext) -> None:
    row = _awaiting(context)
    reading, choices = _source(context, row), _confirmed_choices(context, row)

    def prepare() -> Footing:
        seen, row = chain.head()[0], _awaiting(context)
        plan, restated = reading.plan(context.actor, row.region), {}
        if plan.is_blocked or plan.fingerprint() != row.plan_fingerprint:
            raise PlanChanged(_("The register has changed since the preview, so nothing was imported."))
        if choices != row.choices and isinstance(reading, stages.Reading):
            plan = replace(reading, choices=choices).plan(context.actor, row.region)
            restated = stages.previewed(plan) | vars(choices)
        return Footing(plan, seen, restated, also=[one_row(row)])

    def store(footing: Footing) -> None:
        stages.complete(actor=context.actor, row=_awaiting(context), footing=footing)

    try:
        plan_then_store(
            context.actor, prepare, store, transaction=context.finishing, on_planned=lambda: context.progress(0.7)
        )
    except PlanChanged:
        with write_transaction(SHARED, one_row(row)):
            row = _awaiting(context)
            stages.advance(row, status=LedgerImport.Status.OUTDATED, **vars(choices))
            log.record(actor=None, action=actions.OUTDATED, subject=row)
        raise


def _confirmed_choices(context: JobContext, row: LedgerImport) -> Choices:
    """Those of the preview, with the evidence that was stated on confirming."""
    if not (stated := context.params.get("evidence")):
        return row.choices
    day = date.fromisoformat(stated["date"]) if stated["date"] else None
    return row.choices.stating(Statement(stated["grade"], stated["source"], day))


def _awaiting(context: JobContext) -> LedgerImport:
    """The job's import. An old job that somebody retries must not act on it."""
    row = LedgerImport.objects.get(pk=context.params["import"])
    if row.job_id != context.job.pk or not row.awaits_job:
        raise ConflictError(_("This import has moved on. Open it to see where it stands."))
    context.actor.require(EDITORS, row.region)
    return row


def _source(context: JobContext, row: LedgerImport) -> stages.Reading | Adoption:
    return Adoption(row.read_options) if row.adopts_texts else _reading(context, row)


def _reading(context: JobContext, row: LedgerImport) -> stages.Reading:
    context.progress(0.1)
    try:
        data = files.path_of(row.sha256).read_bytes()
    except FileNotFoundError:
        raise ConflictError(_("The uploaded file is missing from the data folder. Upload it again.")) from None
    reading = stages.read(data, row.read_options, row.choices, row.filename)
    context.progress(0.4)
    return reading
