"""The comparison of a dam's measures, and the constants on which it rests."""

from dataclasses import asdict
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core.forms import VersionedForm, form_page
from apps.core.lists import Listing, list_page
from apps.core.models import snapshot
from apps.core.roles import ADMINISTRATORS, EDITORS
from apps.dams.models import Dam
from apps.measures.comparison import compare
from apps.measures.comparison_display import display
from apps.measures.forms.comparisons import ChangeConstantsForm, HorizonForm, NewConstantsForm
from apps.measures.models import ConstantSet
from apps.measures.services import constants
from apps.measures.tables import constants_columns
from damrisk.appraisal import HORIZON_YEARS, Constants


def compare_measures(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    usual = {"first_year": timezone.localdate().year, "years": max(HORIZON_YEARS), "pf_growth": 0}
    form = HorizonForm(usual | {name: typed for name in usual if (typed := request.GET.get(name))})
    context: dict[str, Any] = {
        "title": _("Compare measures"),
        "dam": dam,
        "active_tab": reverse("measures:dam", args=[dam.pk]),
        "form": form,
        "may_edit": request.user.holds(EDITORS, dam.region),
    }
    if form.is_valid() and (comparison := compare(dam, **form.cleaned_data)):
        context |= {"comparison": comparison, **display(comparison)}
    return render(request, "measures/comparing/compare.html", context, status=400 if form.errors else 200)


def constants_list(request: Request) -> HttpResponse:
    administered = set(request.user.regions_with(ADMINISTRATORS).values_list("pk", flat=True))

    return list_page(
        Listing(
            request,
            ConstantSet.objects.visible_to(request.user).select_related("region"),
            constants_columns(administered),
        ),
        title=_("Socio-economic constants"),
        intro=_(
            "Measures are appraised with the constants of the nearest region that has some for the year or an "
            "earlier one. Where none has, the defaults hold: China in 2013 (Chen 2019)."
        ),
        actions=[(_("Add constants"), reverse("measures:constants_add"))] if administered else [],
        empty=_("The defaults hold everywhere. An administrator can add a region's own constants."),
    )


def constants_add(request: Request) -> HttpResponse:
    if not request.user.holds(ADMINISTRATORS):
        raise PermissionDenied
    back = reverse("measures:constants")

    def save(values: dict[str, Any]) -> str:
        constants.create_constants(actor=request.user, region=values.pop("region"), values=values)
        return back

    return form_page(
        request,
        NewConstantsForm,
        save,
        title=_("Add constants"),
        intro=_("The form starts from the defaults, which are China's in 2013. Replace them with the region's."),
        done=_("The constants were saved."),
        form_options={"user": request.user, "initial": asdict(Constants()) | {"year": timezone.localdate().year}},
        back=back,
    )


def constants_edit(request: Request, constantset_id: int) -> HttpResponse:
    row, back = _administered(request, constantset_id), reverse("measures:constants")

    def save(values: dict[str, Any]) -> str:
        constants.update_constants(actor=request.user, row=row, version=values.pop("version"), values=values)
        return back

    return form_page(
        request,
        ChangeConstantsForm,
        save,
        title=_("Constants of %(name)s") % {"name": row},
        done=_("The constants were saved."),
        form_options={"initial": snapshot(row, [*constants.EDITABLE, "version"])},
        template="measures/comparing/constants_form.html",
        row=row,
        back=back,
    )


def constants_delete(request: Request, constantset_id: int) -> HttpResponse:
    row, back = _administered(request, constantset_id), reverse("measures:constants")

    def delete(values: dict[str, Any]) -> str:
        constants.delete_constants(actor=request.user, row=row, version=values["version"])
        return back

    return form_page(
        request,
        VersionedForm,
        delete,
        title=_("Constants of %(name)s") % {"name": row},
        intro=_("Once these are deleted, those of an earlier year, of a region above or the defaults hold."),
        submit=_("Delete"),
        done=_("The constants were deleted."),
        form_options={"initial": {"version": row.version}},
        back=back,
    )


def _administered(request: Request, pk: int) -> ConstantSet:
    return ConstantSet.objects.get_editable(request.user, pk, ADMINISTRATORS)
