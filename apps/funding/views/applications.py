from functools import partial
from typing import Any

from django.http import HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.dams.models import Dam
from apps.funding.application_results import Outcomes
from apps.funding.filters import ApplicationFilter
from apps.funding.forms.decisions import ApplicationForm, WithdrawalForm
from apps.funding.models import Application
from apps.funding.services import applications
from apps.funding.tables.decisions import application_columns
from apps.measures.models import Measure


def application_list(request: Request) -> HttpResponse:
    rows = Application.objects.visible_to(request.user).select_related("dam__region", "measure")
    listing = Listing(request, rows, application_columns(Outcomes([])), ApplicationFilter)
    # Outcomes are read only for the rows that will be shown, which the listing has to choose first.
    listing.columns = application_columns(Outcomes(listing.rows if "export" in request.GET else list(listing.page)))
    return list_page(
        listing,
        title=_("Applications for funding"),
        empty=_("Nobody has applied yet. Apply from a dam's Funding tab."),
    )


def application_add(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_editable(request.user, dam_id)
    back = reverse("funding:dam", args=[dam.pk])

    def save(values: dict[str, Any]) -> str:
        applications.apply_for_funding(actor=request.user, dam=dam, **values)
        return back

    has_measure = Measure.objects.current().filter(dam=dam).exists()
    return form_page(
        request,
        partial(ApplicationForm, dam=dam, initial={"year": timezone.localdate().year + 1}),
        save,
        title=_("Apply for funding: %(dam)s") % {"dam": dam},
        intro="" if has_measure else _("This dam has no current measure. Add one on its Measures tab first."),
        submit=_("Apply for funding"),
        done=_("Recorded."),
        back=back,
    )


def application_withdraw(request: Request, application_id: int) -> HttpResponse:
    application = Application.objects.get_editable(request.user, application_id)
    back = reverse("funding:dam", args=[application.dam_id])

    def withdraw(values: dict[str, Any]) -> str:
        applications.withdraw_application(actor=request.user, application=application, **values)
        return back

    return form_page(
        request,
        partial(WithdrawalForm, initial={"version": application.version}),
        withdraw,
        title=_("Withdraw the application: %(application)s") % {"application": application},
        intro=_("It stays on the record. Withdrawing it changes no programme."),
        submit=_("Withdraw"),
        done=_("Recorded."),
        back=back,
    )
