from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.approvals.signable import Status
from apps.assessments import labels
from apps.assessments.criteria import display
from apps.assessments.criteria.impact import ZONES, ZoneMemo
from apps.assessments.forms.criteria import CopyForm, CriteriaForm, regions_for_copy
from apps.assessments.models import CriteriaSet
from apps.assessments.selectors.criteria import DEFAULT_KEY
from apps.assessments.services import criteria as services
from apps.core.downloads import export
from apps.core.exports import Sheet
from apps.core.forms import form_page
from apps.core.lists import page_of
from apps.core.roles import ADMINISTRATORS, READERS
from apps.jobs.memos import NotWorkedOut, back_to


def criteria_list(request: Request) -> HttpResponse:
    request.user.require(READERS)
    rows = CriteriaSet.objects.visible_to(request.user).select_related("region", "based_on")
    regional = rows.exclude(region=None).order_by("region__full_name", "-number")
    context = {
        "title": _("Criteria sets"),
        "in_force": regional.filter(status=Status.APPROVED),
        "default": rows.get(key=DEFAULT_KEY),
        "page": page_of(request, regional),
        "built_in": [
            (row, _(row.criteria.source), labels.kinds(row.criteria.lines)) for row in rows.filter(region=None)
        ],
    }
    return render(request, "assessments/criteria/list.html", context)


def criteria_detail(request: Request, criteriaset_id: int) -> HttpResponse:
    user = request.user
    row = CriteriaSet.objects.get_visible(user, criteriaset_id)
    may_edit = row.is_draft and user.holds(ADMINISTRATORS, row.region)
    offers = [
        (may_edit, _("Edit"), "edit"),
        (row.is_open, _("Dams that would change zone"), "impact"),
        (may_edit, _("Submit for approval"), "submit"),
        (may_edit, _("Discard"), "discard"),
        (row.is_usable and regions_for_copy(user, row).exists(), _("Copy for a region"), "copy"),
    ]
    actions = [(label, _url(name, row)) for offered, label, name in offers if offered]
    context = {"title": str(row), "set": row, "actions": actions, **display.describe(row)}
    return render(request, "assessments/criteria/detail.html", context)


def criteria_copy(request: Request, criteriaset_id: int) -> HttpResponse:
    original = CriteriaSet.objects.get_visible(request.user, criteriaset_id)
    request.user.require(ADMINISTRATORS)
    return form_page(
        request,
        partial(CopyForm, user=request.user, original=original),
        lambda values: _url("edit", services.copy_set(actor=request.user, based_on=original, **values)),
        title=_("Copy for a region: %(set)s") % {"set": original},
        intro=_("The copy is a draft. It applies to no dam until it has been approved."),
        submit=_("Copy for a region"),
        back=original.get_absolute_url(),
    )


def criteria_edit(request: Request, criteriaset_id: int) -> HttpResponse:
    row = CriteriaSet.objects.get_visible(request.user, criteriaset_id)
    request.user.require(ADMINISTRATORS, row.approval_region)
    row.require_draft()

    def save(values: dict[str, Any]) -> CriteriaSet:
        return services.update_set(actor=request.user, criteria_set=row, version=values.pop("version"), values=values)

    return form_page(
        request,
        partial(CriteriaForm, criteria_set=row),
        save,
        title=_("Edit the criteria: %(set)s") % {"set": row},
        done=_("Saved."),
        template="assessments/criteria/edit.html",
        back=row.get_absolute_url(),
    )


def criteria_impact(request: Request, criteriaset_id: int) -> HttpResponse:
    row = CriteriaSet.objects.get_visible(request.user, criteriaset_id)
    memo, title = ZoneMemo(row, request.user), _("Dams that would change zone")
    if request.method == "POST":
        memo.start(request.user)
        return back_to(request, memo.page)
    waiting = memo.waiting()
    try:
        impact = memo.impact(if_quick=True)
    except NotWorkedOut:
        shown = {"title": title, "set": row, "waiting": waiting, "action": memo.page}
        return render(request, "assessments/criteria/impact_waiting.html", shown)
    if (extension := request.GET.get("export")) in ("xlsx", "csv"):
        headers = [_("Code"), _("Dam"), _("Region"), _("Zone now"), _("Zone under this set")]
        values = [
            [
                move.code,
                move.name,
                move.region_name,
                *(str(labels.zone_label(zone)) for zone in (move.before, move.after)),
            ]
            for move in impact.moves
        ]
        return export(request, title, extension, Sheet(_("Data"), headers, values), rows=impact.changed)
    context = {
        "title": title,
        "set": row,
        "impact": impact,
        "zones": ZONES,
        "table": [(old, [(impact.counts[old, new], old != new) for new in ZONES]) for old in ZONES],
        "page": page_of(request, impact.moves),
    }
    return render(request, "assessments/criteria/impact.html", context)


def _url(name: str, row: CriteriaSet) -> str:
    return reverse(f"assessments:criteria_{name}", args=[row.pk])
