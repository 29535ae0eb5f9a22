"""Starting a screening, and storing its result."""

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import insert_rows, write_transaction
from apps.core.roles import EDITORS
from apps.jobs.models import Job
from apps.jobs.services import submit_for
from apps.screening.entries import FIELDS, Entries
from apps.screening.models import Screening, ScreeningEntry
from damplatform import __version__
from damrisk.screening import METHOD_VERSION

STARTED = action("screenings.started", _("Screening started"))
FINISHED = action("screenings.finished", _("Screening finished"))
SCREEN_JOB = "screening.screen"


def require_editor(actor: User, region: Region | None) -> None:
    """No region means every province."""
    actor.require(EDITORS, region)
    if region is None and not actor.is_superuser:
        raise PermissionDenied(_("Only a superuser can work on all provinces at once. Choose a region."))


@write_transaction()
def start_screening(*, actor: User, region: Region | None = None) -> Screening:
    """Asking again while the first one waits or runs gives the same screening."""
    require_editor(actor, region)
    if running := Screening.objects.filter(region=region, created_by=actor, job__in=Job.objects.active()).first():
        return running
    screening = Screening(region=region, region_name=region.full_name if region else "", created_by=actor)
    if not screening.dams_today().exists():
        raise ValidationError({"region": _("This region has no dams to screen. Import a ledger first.")})
    screening.save()
    submit_for(screening, actor=actor, kind=SCREEN_JOB, region=region, key="screening")
    log.record(actor=actor, action=STARTED, subject=screening, after={"region": screening.region_id})
    return screening


@write_transaction()
def store_screening(*, actor: User, screening: Screening, entries: Entries) -> None:
    insert_rows(ScreeningEntry, ("screening_id", *FIELDS), ((screening.pk, *row) for row in entries.rows))
    screening.basis, screening.register_state = entries.basis, entries.register_state
    screening.method_version, screening.program_version = METHOD_VERSION, __version__
    screening.fingerprint, screening.finished_at = entries.fingerprint, timezone.now()
    screening.save()
    after = {"dams": len(entries.rows), "fingerprint": entries.fingerprint}
    log.record(actor=actor, action=FINISHED, subject=screening, after=after)
