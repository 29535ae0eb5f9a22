"""Ordering, keeping and handing out documents."""

from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.base import ContentFile
from django.http import FileResponse
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import EXPORTED, action
from apps.core import files
from apps.core.errors import ConflictError
from apps.core.exports import plain_filename
from apps.core.locks import SHARED
from apps.core.roles import READERS
from apps.core.writing import write_transaction
from apps.jobs.services import starts_job, submit_for
from apps.portfolio.models import RankingRun
from apps.reports.models import SUBJECT_MODELS, Document, DocumentKind

ORDERED = action("documents.ordered", _("Document ordered"))
MADE = action("documents.made", _("Document made"))
_FIRST_YEAR = 1900


def subject_for(user: User, kind: str, subject_id: int) -> Any:
    subject = SUBJECT_MODELS[kind].objects.get_visible(user, subject_id)
    if isinstance(subject, RankingRun) and not user.holds(READERS, subject.region):
        raise PermissionDenied(_("This report covers the ranking's whole region, and is only for its readers."))
    if isinstance(subject, Region):
        user.require(READERS, subject)
    return subject


@starts_job
def order_document(*, actor: User, kind: str, subject_id: int, language: str, year: int | None = None) -> Document:
    document = Document(kind=kind, subject_id=subject_id, language=language, year=year, requested_by=actor)
    document.clean_fields(exclude=["job"])
    if kind == DocumentKind.YEARLY and not _FIRST_YEAR <= (year or 0) <= timezone.localdate().year:
        raise ValidationError({"year": _("Give a year that has begun.")})
    if kind != DocumentKind.YEARLY and year is not None:
        raise ValidationError({"year": _("Only a yearly report has a year.")})
    subject = subject_for(actor, kind, subject_id)
    if isinstance(subject, RankingRun) and not subject.is_finished:
        raise ConflictError(_("A ranking has a report only once it has finished."))
    document.save()
    submit_for(document, actor=actor)
    log.record(actor=actor, action=ORDERED, subject=document, after={"kind": kind, "language": language})
    return document


@write_transaction(SHARED)
def store_document(*, actor: User, document: Document, content: bytes) -> None:
    document.sha256 = files.store(ContentFile(content))
    document.save(update_fields=["sha256"])
    log.record(actor=actor, action=MADE, subject=document, after={"sha256": document.sha256})


def export_document(*, actor: User, document: Document) -> FileResponse:
    document = Document.objects.get_visible(actor, document.pk)
    document.require_finished()
    if not files.path_of(document.sha256).is_file():
        raise ConflictError(_("The document's file is missing from the data folder. Order it again."))
    with translation.override(document.language):
        name = f"{document.get_kind_display()} {document.subtitle}"
    filename = plain_filename(name, "docx")
    log.record(actor=actor, action=EXPORTED, subject=document, after={"sha256": document.sha256}, reason=filename)
    return files.download(document.sha256, filename)
