"""Starting a screening, and storing its result."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import insert_rows
from apps.core.locks import SHARED
from apps.core.writing import write_transaction
from apps.jobs.models import Job
from apps.jobs.services import starts_job, submit_for
from apps.screening.entries import FIELDS, Entries
from apps.screening.models import Screening, ScreeningEntry
from damplatform import __version__
from damrisk.screening import METHOD_VERSION

STARTED = action("screenings.started", _("Screening started"))
FINISHED = action("screenings.finished", _("Screening finished"))


@starts_job
def start_screening(*, actor: User, region: Region | None = None) -> Screening:
    """Asking again while the first one waits or runs gives the same screening."""
    screening = Screening(region=region, region_name=region.full_name if region else "", created_by=actor)
    screening.require_right(actor)
    if running := Screening.objects.filter(region=region, created_by=actor, job__in=Job.objects.active()).first():
        return running
    if not screening.dams_today().exists():
        raise ValidationError({"region": _("This region has no dams to screen. Import a ledger first.")})
    screening.save()
    submit_for(screening, actor=actor)
    log.record(actor=actor, action=STARTED, subject=screening, after={"region": screening.region_id})
    return screening


@write_transaction(SHARED)
def store_screening(*, actor: User, screening: Screening, entries: Entries) -> None:
    own = (screening.pk,)
    insert_rows(ScreeningEntry, ("screening_id", *FIELDS), (own + row for row in entries.rows), is_typed=True)
    screening.finish(
        basis=entries.basis,
        register_state=entries.register_state,
        fingerprint=entries.fingerprint,
        method_version=METHOD_VERSION,
        program_version=__version__,
    )
    after = {"dams": len(entries.rows), "fingerprint": entries.fingerprint}
    log.record(actor=actor, action=FINISHED, subject=screening, after=after)
