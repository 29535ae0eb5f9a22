from functools import partial

from django.http import FileResponse, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from apps.accounts.http import Request
from apps.core.forms import form_page
from apps.reports import services
from apps.reports.dashboard import address
from apps.reports.forms import OrderForm, YearlyReportForm
from apps.reports.models import Document, DocumentKind

_EARLIER_SHOWN = 10
_REPORTING_MONTH = 10  # until then, the form offers last year


def order(request: Request, kind: DocumentKind, **named: int) -> HttpResponse:
    """`named` holds the subject's id, under the name of its model."""
    (subject_id,) = named.values()
    subject = services.subject_for(request.user, kind, subject_id)
    earlier = Document.objects.visible_to(request.user).filter(kind=kind, subject_id=subject_id)
    is_yearly, today = kind == DocumentKind.YEARLY, timezone.localdate()
    initial = {"language": get_language(), "year": today.year - (today.month < _REPORTING_MONTH)}
    return form_page(
        request,
        partial(YearlyReportForm if is_yearly else OrderForm, initial=initial),
        lambda values: services.order_document(actor=request.user, kind=kind.value, subject_id=subject_id, **values),
        title=kind.label,
        template="reports/documents/order.html",
        intro=_("Risk and its change, money, works, promised against achieved, and next year's priorities.")
        if is_yearly
        else _("The Word file shows the content and the signatures as they are when it is made."),
        submit=_("Make the document"),
        back=address("reports:home", subject) if is_yearly else subject.get_absolute_url(),
        subject=subject,
        earlier=earlier.select_related("job")[:_EARLIER_SHOWN],
    )


def watch(request: Request, document_id: int) -> HttpResponse:
    document = Document.objects.get_visible(request.user, document_id)
    context = {"title": document.get_kind_display(), "document": document}
    return render(request, "reports/documents/detail.html", context)


@require_GET
def download(request: Request, document_id: int) -> FileResponse:
    document = Document.objects.get_visible(request.user, document_id)
    return services.export_document(actor=request.user, document=document)
