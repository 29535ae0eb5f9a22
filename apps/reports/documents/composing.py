"""A document from its title to its fingerprint."""

from collections.abc import Callable
from typing import Any

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from apps.approvals.signable import Signable
from apps.audit import chain
from apps.core.errors import ConflictError
from apps.core.stored_json import fingerprint
from apps.core.text import moment
from apps.reports.documents import assessment, fmeca, programme, ranking
from apps.reports.documents.signatures import write_signatures, write_standing
from apps.reports.documents.writer import Writer
from apps.reports.documents.yearly import report
from apps.reports.models import Document, DocumentKind
from damplatform import __version__

_BODIES: dict[str, Callable[[Writer, Any], None]] = {
    DocumentKind.ASSESSMENT: assessment.write,
    DocumentKind.FMECA: fmeca.write,
    DocumentKind.RANKING: ranking.write,
    DocumentKind.PROGRAMME: programme.write,
}


def compose(document: Document) -> bytes:
    if document.year:
        return _yearly_report(document, document.year)
    subject = document.subject
    is_signable = isinstance(subject, Signable)
    digest = fingerprint(subject.signed_content()) if is_signable else subject.fingerprint
    with translation.override(document.language):
        writer = Writer(document.get_kind_display(), subject)
        if is_signable:
            write_standing(writer, subject)
        _BODIES[document.kind](writer, subject)
        if is_signable:
            write_signatures(writer, subject)
        _write_origin(writer, document, digest)
    # A draft can be edited meanwhile, and the fingerprint would then vouch for other figures.
    if is_signable and ((now := subject.current()).status, fingerprint(now.signed_content())) != (
        subject.status,
        digest,
    ):
        raise ConflictError(_("The content changed while the document was being made. Try again."))
    return writer.content()


def _yearly_report(document: Document, year: int) -> bytes:
    """It reads many records, and so has no one content to fingerprint."""
    with translation.override(document.language):
        writer = Writer(document.get_kind_display(), document.subtitle)
        report.write(writer, document.subject, year, document.requested_by)
        _write_origin(writer, document)
    return writer.content()


def _write_origin(writer: Writer, document: Document, digest: str = "") -> None:
    events, head = chain.head()
    writer.heading(_("Origin of this document"))
    writer.facts(
        [
            *([(_("Fingerprint of the content"), digest)] if digest else []),
            (_("Head of the audit chain (event %(number)d)") % {"number": events}, head),
            (_("Document made"), f"{moment(timezone.now())} ({timezone.get_current_timezone_name()})"),
            (_("Ordered by"), document.requested_by),
            (_("Program version"), __version__),
        ]
    )
