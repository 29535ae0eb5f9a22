"""Making an approved programme's dossier, once, and handing it out."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from django.http import FileResponse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.signable import SIGNED
from apps.audit import log
from apps.audit.actions import EXPORTED, action
from apps.core import files
from apps.core.errors import ConflictError
from apps.core.locks import SHARED, one_row
from apps.core.roles import READERS
from apps.core.writing import write_transaction
from apps.funding.dossier.writing import lost, write_dossier
from apps.funding.models import Dossier, Programme
from apps.jobs.services import Order, submit_follow_ups

DOSSIER_JOB = "funding.dossier"
MADE = action("programmes.dossier_made", _("Dossier made"))


def order_dossier(actor: User, programme: Programme) -> None:
    """Inside the last signature's transaction."""
    order = Order(programme.region, {"programme": programme.pk}, programme.get_absolute_url())
    submit_follow_ups(actor=actor, kind=DOSSIER_JOB, orders=[order])


def make_dossier(
    *,
    actor: User,
    programme: Programme,
    progress: Callable[[float], None] = lambda share: None,
    finishing: Callable[..., AbstractContextManager[None]] = write_transaction,
) -> Dossier:
    """The programme's dossier, made now if there is none."""
    actor.require(READERS, programme.region)
    programme, made = programme.current(), Dossier.objects.filter(programme=programme)
    if programme.status not in SIGNED:
        raise ConflictError(_("A programme has a dossier only once it has been approved."))
    if dossier := made.first():
        return dossier
    with files.drafting() as draft:
        fingerprint = write_dossier(programme, draft, progress)
        with finishing(SHARED, one_row(programme)):
            if dossier := made.first():  # the job and a download raced
                return dossier
            sha256 = files.keep(draft)
            dossier = Dossier.objects.create(programme=programme, sha256=sha256, fingerprint=fingerprint)
            log.record(actor=actor, action=MADE, subject=dossier, after={"fingerprint": fingerprint, "sha256": sha256})
            return dossier


def export_dossier(*, actor: User, programme: Programme) -> FileResponse:
    dossier = make_dossier(actor=actor, programme=programme)
    filename = f"dossier-{dossier.programme.number}.zip"
    if not files.path_of(dossier.sha256).is_file():
        raise lost(filename)
    after = {"fingerprint": dossier.fingerprint}
    log.record(actor=actor, action=EXPORTED, subject=programme, after=after, reason=filename)
    return files.download(dossier.sha256, filename)
