from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.audit.appending import settled_snapshot
from apps.core.errors import ConflictError
from apps.core.locks import NO_LOCK
from apps.core.writing import write_transaction
from apps.imports.models import LedgerImport
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind
from apps.mending.models import UndoCheck
from apps.mending.services import undoing
from apps.mending.voiding.imports import Undoing
from apps.mending.voiding.outlook import ObstructedError


@job_kind(undoing.CHECK_JOB, label=gettext_lazy("Checking whether an import can be undone"))
def check_undo(context: JobContext) -> None:
    row = _awaiting(context)
    with settled_snapshot():
        outlook = Undoing(context.actor, row.current()).outlook
    context.progress(0.9)
    with context.finishing(NO_LOCK):
        undoing.keep_outlook(job=context.job, outlook=outlook)


@job_kind(undoing.UNDO_JOB, label=gettext_lazy("Undoing an import"), is_decision=True)
def undo_import(context: JobContext) -> None:
    row, reason = _awaiting(context), context.params["reason"]
    try:
        undoing.undo_import(actor=context.actor, ledger_import=row, reason=reason, context=context)
    except ObstructedError as error:
        with write_transaction(NO_LOCK):
            undoing.keep_outlook(job=context.job, outlook=error.outlook)
        # Others see the job too, and the obstacles are worded for its submitter's rights.
        raise ConflictError(_("Something stands in the way, so nothing was undone.")) from error


def _awaiting(context: JobContext) -> LedgerImport:
    """The job's import. An old job that somebody retries must not act on it."""
    if not UndoCheck.objects.filter(job=context.job).exists():
        raise ConflictError(_("This import has moved on. Open it to see where it stands."))
    context.progress(0.1)
    return LedgerImport.objects.get_visible(context.actor, context.params["import"])
