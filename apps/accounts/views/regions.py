from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from apps.accounts import forms, services
from apps.accounts.filters import RegionListFilter
from apps.accounts.http import Request
from apps.accounts.models import FormerPlace, Region
from apps.accounts.services.regions import is_in_use
from apps.accounts.tables import region_columns
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS, EDITORS


def region_list(request: Request) -> HttpResponse:
    user = request.user

    may_add = user.is_superuser or user.regions_with(EDITORS).exclude(level=Region.Level.COUNTY).exists()
    return list_page(
        Listing(request, Region.objects.visible_to(user), region_columns(user), RegionListFilter),
        title=_("Regions"),
        empty=_("Add your province. Importing a ledger then adds the cities and counties that it names."),
        actions=[(_("Add a region"), reverse("accounts:region_create"))] if may_add else [],
    )


def region_create(request: Request) -> HttpResponse:
    request.user.require(EDITORS)

    def create(values: dict[str, Any]) -> str:
        services.create_region(actor=request.user, **values)
        return "accounts:regions"

    return form_page(
        request,
        forms.NewRegionForm,
        create,
        title=_("Add a region"),
        done=_("The region is added."),
        form_options={"actor": request.user},
        back=reverse("accounts:regions"),
    )


def region_edit(request: Request, region_id: int) -> HttpResponse:
    region = Region.objects.get_today(request.user, region_id)
    request.user.require(ADMINISTRATORS, region)
    if region.pk != region_id:
        messages.info(request, _("That region has been merged into this one."))
        return redirect("accounts:region_edit", region.pk)

    def save(values: dict[str, Any]) -> str:
        services.update_region(actor=request.user, region=region, version=values.pop("version"), values=values)
        return "accounts:regions"

    return form_page(
        request,
        forms.EditRegionForm,
        save,
        title=region.full_name,
        done=_("The region is saved."),
        form_options={"initial": model_to_dict(region)},
        template="accounts/region.html",
        back=reverse("accounts:regions"),
        region=region,
        in_use=is_in_use(region),
        former_places=FormerPlace.objects.filter(Q(region=region) | Q(region__merged_into=region)),
    )


def region_require_totp(request: Request, region_id: int) -> HttpResponse:
    region = Region.objects.get_visible(request.user, region_id)
    request.user.require(ADMINISTRATORS, region)
    back = reverse("accounts:region_edit", args=[region.pk])
    above = Region.objects.filter(pk__in=region.lineage[:-1], requires_totp=True).first()

    def save(values: dict[str, Any]) -> str:
        services.update_region(actor=request.user, region=region, version=values.pop("version"), values=values)
        return back

    return form_page(
        request,
        forms.RequireTotpForm,
        save,
        title=f"{_('Two-step login')} · {region.full_name}",
        intro=_("%(region)s requires it already, whatever you choose here.") % {"region": above} if above else "",
        done=_("The region is saved."),
        form_options={"initial": model_to_dict(region)},
        back=back,
    )


@require_POST
def region_delete(request: Request, region_id: int) -> HttpResponse:
    services.delete_region(actor=request.user, region=Region.objects.get_visible(request.user, region_id))
    messages.success(request, _("The region is deleted."))
    return redirect("accounts:regions")
