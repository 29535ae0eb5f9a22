from django.utils.translation import gettext_lazy as _

from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind
from apps.reports import services
from apps.reports.models import Document


@job_kind(services.DOCUMENT_JOB, label=_("Word document"))
def make_document(context: JobContext) -> None:
    from apps.reports.documents.composing import compose  # python-docx and matplotlib are slow to import

    document = Document.objects.get_visible(context.actor, context.params["document"])
    content = compose(document)
    with context.finishing():
        services.store_document(actor=context.actor, document=document, content=content)
