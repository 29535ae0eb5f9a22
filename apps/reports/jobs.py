from functools import partial

from django.utils.translation import gettext_lazy as _

from apps.jobs.context import JobContext
from apps.jobs.handlers import Store, result_job
from apps.reports import services
from apps.reports.models import Document


@result_job(Document, label=_("Word document"))
def make_document(document: Document, context: JobContext) -> Store:
    from apps.reports.documents.composing import compose  # python-docx and matplotlib are slow to import

    return partial(services.store_document, document=document, content=compose(document))
