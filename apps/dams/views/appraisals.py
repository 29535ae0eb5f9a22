from collections.abc import Callable
from functools import partial
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core.forms import form_page
from apps.core.roles import EDITORS
from apps.dams.forms import AppraisalForm
from apps.dams.models import Dam, SafetyAppraisal
from apps.dams.services import appraisals


def appraisal_list(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    may_edit = request.user.holds(EDITORS, dam.region)
    context = {
        "dam": dam,
        "title": _("Safety appraisals"),
        "appraisals": dam.appraisals.select_related("report"),
        "voided": SafetyAppraisal.with_voided.filter(dam__in=dam.record_ids()).exclude(voided_at=None),
        "years": settings.APPRAISAL_YEARS,
        "may_edit": may_edit,
        "actions": [(_("Record an appraisal"), reverse("dams:appraisal_add", args=[dam.pk]))] if may_edit else [],
    }
    return render(request, "dams/appraisals.html", context)


def appraisal_add(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)

    def save(values: dict[str, Any]) -> SafetyAppraisal:
        return appraisals.record_appraisal(actor=request.user, dam=dam, values=values)

    return _form(request, dam, None, save, _("Record a safety appraisal of %(dam)s") % {"dam": dam})


def appraisal_edit(request: Request, safetyappraisal_id: int) -> HttpResponse:
    appraisal = SafetyAppraisal.objects.get_visible(request.user, safetyappraisal_id)

    def save(values: dict[str, Any]) -> SafetyAppraisal:
        version, reason = values.pop("version"), values.pop("reason")
        return appraisals.correct_appraisal(
            actor=request.user, appraisal=appraisal, version=version, values=values, reason=reason
        )

    title = _("Correct a safety appraisal of %(dam)s") % {"dam": appraisal.dam}
    return _form(request, appraisal.dam, appraisal, save, title)


def _form(
    request: Request,
    dam: Dam,
    appraisal: SafetyAppraisal | None,
    save: Callable[[dict[str, Any]], SafetyAppraisal],
    title: str,
) -> HttpResponse:
    request.user.require(EDITORS, dam.region)
    form = partial(AppraisalForm, dam=dam, appraisal=appraisal)
    back = reverse("dams:appraisals", args=[dam.pk])
    return form_page(request, form, save, title=title, done=_("Saved."), back=back)
