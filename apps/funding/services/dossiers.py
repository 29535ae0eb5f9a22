"""Making the dossier of an approved programme or plan, once, and handing it out."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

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
from apps.funding.dossier.account import file_name
from apps.funding.dossier.writing import lost, write_dossier
from apps.funding.models import Dossier, Plan, PlanDossier, Programme
from apps.funding.models.dossiers import Sealed
from apps.jobs.services import Order, submit_follow_ups

DOSSIER_JOB, PLAN_DOSSIER_JOB = "funding.dossier", "funding.plan_dossier"
MADE = action("programmes.dossier_made", _("Dossier made"))
PLAN_MADE = action("plans.dossier_made", _("Dossier made"))


class _Kind(NamedTuple):
    model: type[Sealed]
    job: str
    action: str
    refusal: Any


_KINDS = {
    Programme: _Kind(Dossier, DOSSIER_JOB, MADE, _("A programme has a dossier only once it has been approved.")),
    Plan: _Kind(PlanDossier, PLAN_DOSSIER_JOB, PLAN_MADE, _("A plan has a dossier only once it has been approved.")),
}


def order_dossier(actor: User, subject: Programme | Plan) -> None:
    """Inside the last signature's transaction."""
    kind = _KINDS[type(subject)]
    order = Order(subject.region, {kind.model.subject_field: subject.pk}, subject.get_absolute_url())
    submit_follow_ups(actor=actor, kind=kind.job, orders=[order])


def make_dossier(
    *,
    actor: User,
    subject: Programme | Plan,
    progress: Callable[[float], None] = lambda share: None,
    finishing: Callable[..., AbstractContextManager[None]] = write_transaction,
) -> Sealed:
    """The subject's dossier, made now if there is none."""
    actor.require(READERS, subject.region)
    subject, kind = subject.current(), _KINDS[type(subject)]
    if subject.status not in SIGNED:
        raise ConflictError(kind.refusal)
    rows, own = kind.model._default_manager, {kind.model.subject_field: subject}
    if dossier := rows.filter(**own).first():
        return dossier
    with files.drafting() as draft:
        fingerprint = write_dossier(subject, draft, progress)
        with finishing(SHARED, one_row(subject)):
            if dossier := rows.filter(**own).first():  # the job and a download raced
                return dossier
            hashes = {"fingerprint": fingerprint, "sha256": files.keep(draft)}
            dossier = rows.create(**own, **hashes)
            log.record(actor=actor, action=kind.action, subject=dossier, after=hashes)
            return dossier


def export_dossier(*, actor: User, subject: Programme | Plan) -> FileResponse:
    dossier = make_dossier(actor=actor, subject=subject)
    filename = file_name(subject.current())
    if not files.path_of(dossier.sha256).is_file():
        raise lost(filename)
    after = {"fingerprint": dossier.fingerprint}
    log.record(actor=actor, action=EXPORTED, subject=subject, after=after, reason=filename)
    return files.download(dossier.sha256, filename)
