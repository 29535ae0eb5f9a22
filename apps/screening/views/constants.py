"""The default constants, and the provinces' own."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.approvals.signable import OPEN
from apps.core.forms import form_page
from apps.core.roles import ADMINISTRATORS, READERS
from apps.screening import constant_tables, wording
from apps.screening.forms.constants import ConstantsForm, ProvinceForm, editable_provinces
from apps.screening.models import ScreeningSet
from apps.screening.services import constants as services
from damrisk.screening import Constants
from damrisk.screening.works import CAPACITIES_M3


def _tables(constants: Constants) -> dict[str, Any]:
    def row(label: object, keys: Any) -> tuple[object, list[float], object]:
        return label, [constants[key] for key in keys], constant_tables.origin(constants, *keys)

    return {
        "groups": [(group, [row(*each) for each in group.rows]) for group in constant_tables.GROUPS],
        "capacities": CAPACITIES_M3,
        "works": [
            (wording.work_name(work.name), constant_tables.effect_of(work), work.costs_yuan) for work in constants.works
        ],
    }


def set_list(request: Request) -> HttpResponse:
    request.user.require(READERS)
    start = [(_("Draft a province's own"), reverse("screening:set_start"))]
    context = {
        "title": _("Screening constants"),
        "actions": start if editable_provinces(request.user).exists() else [],
        "editions": ScreeningSet.objects.visible_to(request.user).select_related("region").defer("data"),
    }
    return render(request, "screening/sets.html", context | _tables(Constants()))


def set_start(request: Request) -> HttpResponse:
    user = request.user
    user.require(ADMINISTRATORS)

    def start(values: dict[str, Any]) -> str:
        if opened := ScreeningSet.objects.filter(region=values["region"], status__in=OPEN).first():
            return _url("set_edit" if opened.is_draft else "set", opened)
        return _url("set_edit", services.start_set(actor=user, **values))

    return form_page(
        request,
        partial(ProvinceForm, user=user),
        start,
        title=_("Draft a province's own"),
        intro=_("The draft starts from the values in force. It applies to no dam until it has been approved."),
        submit=_("Start"),
        back=reverse("screening:sets"),
    )


def set_detail(request: Request, screeningset_id: int) -> HttpResponse:
    row = ScreeningSet.objects.get_visible(request.user, screeningset_id)
    steps = {"set_edit": _("Edit"), "set_submit": _("Submit for approval"), "set_discard": _("Discard")}
    may_edit = row.is_draft and request.user.holds(ADMINISTRATORS, row.region)
    actions = [(label, _url(name, row)) for name, label in steps.items() if may_edit]
    return render(
        request, "screening/set.html", {"title": row, "set": row, "actions": actions} | _tables(row.constants)
    )


def set_edit(request: Request, screeningset_id: int) -> HttpResponse:
    row = ScreeningSet.objects.get_editable(request.user, screeningset_id, ADMINISTRATORS)
    if request.method != "POST":
        row.require_draft()

    def save(values: dict[str, Any]) -> ScreeningSet:
        return services.update_set(actor=request.user, row=row, version=values.pop("version"), values=values)

    return form_page(
        request,
        partial(ConstantsForm, row=row),
        save,
        title=_("Edit %(name)s") % {"name": row},
        done=_("Saved."),
        template="screening/set_edit.html",
        back=row.get_absolute_url(),
    )


def _url(name: str, row: ScreeningSet) -> str:
    return reverse(f"screening:{name}", args=[row.pk])
