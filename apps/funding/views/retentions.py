from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.approvals.signable import OPEN
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.models import snapshot
from apps.core.roles import EDITORS
from apps.dams.models import Dam
from apps.funding import retention_rules
from apps.funding.filters import RetentionFilter
from apps.funding.forms.decisions import RetentionChangeForm, RetentionForm
from apps.funding.models import Retention
from apps.funding.services import retentions
from apps.funding.tables.decisions import RETENTION_COLUMNS


def retention_list(request: Request) -> HttpResponse:
    rows = Retention.objects.visible_to(request.user).select_related("dam__region", "assessment").with_due()
    return list_page(
        Listing(request, rows, RETENTION_COLUMNS, RetentionFilter),
        title=_("Kept tolerable risks"),
        empty=_("No tolerable risk has been kept by a decision. Propose one from a dam's Funding tab."),
    )


def retention_detail(request: Request, retention_id: int) -> HttpResponse:
    retention = Retention.objects.get_visible(request.user, retention_id)
    context = {"title": retention, "subject": retention, "may_edit": request.user.holds(EDITORS, retention.dam.region)}
    return render(request, "funding/outcomes/retention.html", context)


def retention_add(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_editable(request.user, dam_id)
    if request.method == "GET" and (opened := Retention.objects.filter(dam=dam, status__in=OPEN).first()):
        return redirect(opened)
    last = Retention.objects.filter(dam=dam, status="approved").first()
    return _form(
        request,
        dam,
        partial(RetentionForm, initial=snapshot(last, ("benefit", "control", "alarp")) if last else {}),
        lambda values: retentions.propose_retention(actor=request.user, dam=dam, values=values),
        back=reverse("funding:dam", args=[dam.pk]),
    )


def retention_edit(request: Request, retention_id: int) -> HttpResponse:
    retention = Retention.objects.get_editable(request.user, retention_id)
    if request.method == "GET":
        retention.require_draft()

    def save(values: dict[str, Any]) -> Retention:
        version = values.pop("version")
        return retentions.update_retention(actor=request.user, retention=retention, version=version, values=values)

    form = partial(RetentionChangeForm, initial=snapshot(retention, ("version", *Retention.GROUNDS)))
    return _form(request, retention.dam, form, save, back=retention.get_absolute_url())


def _form(request: Request, dam: Dam, form: Any, save: Any, back: str) -> HttpResponse:
    obstacle = ""
    if request.method == "GET":  # said before anything is typed; a POST gets it from the service
        try:
            retention_rules.tolerable_assessment(dam)
        except ValidationError as error:
            obstacle = error.messages[0]
    return form_page(
        request,
        form,
        save,
        title=_("Keep the tolerable risk: %(dam)s") % {"dam": dam},
        template="funding/outcomes/retention_form.html",
        obstacle=obstacle,
        done=_("Saved."),
        back=back,
    )
