from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS
from apps.core.text import labelled
from apps.dams.models import Dam
from apps.retirement.filters import DecisionFilter
from apps.retirement.forms import DecisionForm
from apps.retirement.grounds import GROUNDS_FOR
from apps.retirement.models.decision import EFFECTS, TITLES, StatusDecision
from apps.retirement.selectors import Policies
from apps.retirement.services import decisions
from apps.retirement.tables import DECISION_COLUMNS


def decision_list(request: Request) -> HttpResponse:
    rows = StatusDecision.objects.visible_to(request.user).select_related("dam__region", "author")
    return list_page(
        Listing(request, rows, DECISION_COLUMNS, DecisionFilter),
        title=_("Decisions on downgrading and retirement"),
        actions=[(_("Changes of status"), reverse("retirement:changes"))],
        empty=_("There are none yet. To propose one, choose “Downgrade or retire” on a dam's page."),
    )


def decision_detail(request: Request, statusdecision_id: int) -> HttpResponse:
    decision = StatusDecision.objects.get_visible(request.user, statusdecision_id)
    context = {"title": decision, "subject": decision, "may_edit": request.user.holds(EDITORS, decision.dam.region)}
    return render(request, "retirement/decision.html", context)


def decision_choose(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_editable(request.user, dam_id)
    if opened := dam.status_decisions.open().first():
        return redirect(opened)
    context = {
        "dam": dam,
        "title": _("Downgrade or retire"),
        "ruler": Policies().required_by(dam.region),
        "ways": [(status, title, EFFECTS[status]) for status, title in TITLES.items() if status != dam.status],
    }
    return render(request, "retirement/choose.html", context)


def decision_add(request: Request, dam_id: int) -> HttpResponse:
    dam, status = Dam.objects.get_editable(request.user, dam_id), request.GET.get("to", Dam.Status.RETIRED.value)
    is_moot = request.method == "GET" and (status == dam.status or dam.status_decisions.open().exists())
    if is_moot or status not in TITLES:
        return redirect("retirement:choose", dam.pk)

    def save(values: dict[str, Any]) -> StatusDecision:
        return decisions.propose_decision(actor=request.user, dam=dam, new_status=status, values=values)

    return _form(request, dam, status, None, save)


def decision_edit(request: Request, statusdecision_id: int) -> HttpResponse:
    decision = StatusDecision.objects.get_editable(request.user, statusdecision_id)
    if request.method == "GET":
        decision.require_draft()

    def save(values: dict[str, Any]) -> StatusDecision:
        version = values.pop("version")
        return decisions.update_decision(actor=request.user, decision=decision, version=version, values=values)

    return _form(request, decision.dam, decision.new_status, decision, save)


def _form(request: Request, dam: Dam, status: str, decision: StatusDecision | None, save: Any) -> HttpResponse:
    return form_page(
        request,
        partial(DecisionForm, dam=dam, new_status=status, decision=decision),
        save,
        title=labelled(dam, TITLES[status]),
        template="retirement/decision_form.html",
        intro=EFFECTS[status],
        has_grounds=status in GROUNDS_FOR,
        done=_("Saved."),
        back=(decision or dam).get_absolute_url(),
    )
