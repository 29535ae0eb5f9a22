"""Moving and merging a region: choose, read what will happen, confirm."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.accounts.models import Region
from apps.core.forms import add_errors, form_page
from apps.core.roles import ADMINISTRATORS
from apps.mending.forms.regions import ConfirmationForm, MergeForm, MoveForm, TargetForm
from apps.mending.reorganisation.preview import Preview
from apps.mending.services import regions as services


def region_move(request: Request, region_id: int) -> HttpResponse:
    words = {"title": _("Move region"), "done": _("The region is moved.")}
    return _page(request, region_id, MoveForm, services.preview_move, services.move_region, words)


def region_merge(request: Request, region_id: int) -> HttpResponse:
    words = {"title": _("Merge region"), "done": _("The regions are merged.")}
    return _page(request, region_id, MergeForm, services.preview_merge, services.merge_region, words)


def _page(
    request: Request,
    region_id: int,
    form_class: type[TargetForm],
    preview: Callable[..., Preview],
    carry_out: Callable[..., Region],
    words: dict[str, Any],
) -> HttpResponse:
    """The choice travels in the address, so the confirmation is always of the preview beside it."""
    actor, back = request.user, reverse("accounts:region_edit", args=[region_id])
    region = Region.with_merged.get_visible(actor, region_id)
    actor.require(ADMINISTRATORS, region)
    if region.merged_into_id:
        return redirect(back)
    choice, shown = form_class(request.GET or None, actor=actor, region=region), None
    try:
        if choice.is_valid():
            shown = preview(actor=actor, region=region, **choice.cleaned_data)
    except ValidationError as error:
        add_errors(choice, error)
    except PermissionDenied as error:
        choice.add_error("target", str(error))
    if shown is None:
        context = {"title": words["title"], "region": region, "form": choice, "back": back}
        return render(request, "mending/region_choice.html", context, status=400 if choice.errors else 200)

    def confirm(values: dict[str, Any]) -> str:
        seen = request.POST.get("fingerprint", "")
        result = carry_out(actor=actor, region=region, fingerprint=seen, **choice.cleaned_data, **values)
        return reverse("accounts:region_edit", args=[result.pk])

    return form_page(
        request,
        ConfirmationForm,
        confirm,
        template="mending/region_preview.html",
        region=region,
        preview=shown,
        **words,
    )
