from functools import partial

from django.utils.translation import gettext_lazy as _

from apps.jobs.context import JobContext
from apps.jobs.handlers import Store, result_job
from apps.returns import services
from apps.returns.models import FilledReturn, Snapshot
from apps.returns.snapshots.totals import content_of


@result_job(Snapshot, label=_("Snapshot for returns"))
def take_snapshot(snapshot: Snapshot, context: JobContext) -> Store:
    return partial(services.store_snapshot, snapshot=snapshot, content=content_of(snapshot.region, snapshot.period))


@result_job(FilledReturn, label=_("Filling a return"))
def fill_return(filled: FilledReturn, context: JobContext) -> Store:
    return partial(services.store_return, filled=filled, content=services.fill_return(filled))
