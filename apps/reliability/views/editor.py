"""New analyses and copies. The library loads NumPy and SciPy, so it is imported only when used."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from apps.accounts.http import Request
from apps.core.forms import add_errors
from apps.core.roles import EDITORS
from apps.core.text import translate
from apps.dams.models import Dam
from apps.reliability import problems, services
from apps.reliability.forms.analyses import FORMS, GravityForm
from apps.reliability.models import Analysis
from apps.reliability.section_drawing import draw
from damrisk import InputError


def add_gravity(request: Request, dam_id: int) -> HttpResponse:
    from damrisk.reliability.gravity import CHEN_2019

    # A filled-in area would override the typed geometry. At this height the outline has the paper's area.
    example = CHEN_2019 | {"section": CHEN_2019["section"] | {"height_m": 101.0, "area_m2": None}}
    return _edit(request, Dam.objects.get_visible(request.user, dam_id), "gravity", example)


def add_formula(request: Request, dam_id: int) -> HttpResponse:
    return _edit(request, Dam.objects.get_visible(request.user, dam_id), "formula", {"variables": [{}, {}]})


def copy(request: Request, analysis_id: int) -> HttpResponse:
    original = Analysis.objects.get_visible(request.user, analysis_id)
    return _edit(request, original.dam.surviving, original.model, original.inputs, original)


@require_POST
def section(request: Request, dam_id: int) -> HttpResponse:
    request.user.require(EDITORS, Dam.objects.get_visible(request.user, dam_id).region)
    return render(request, "reliability/parts/section.html", _typed_section(GravityForm(request.POST, {})))


def _typed_section(form: GravityForm) -> dict[str, Any]:
    if (inputs := form.drawable_inputs()) is None:
        return {}
    try:
        return {"drawing": draw(inputs)}
    except InputError as error:
        return {"reason": translate(error.message)}


def _edit(
    request: Request, dam: Dam, model: str, inputs: dict[str, Any], based_on: Analysis | None = None
) -> HttpResponse:
    from damrisk.reliability.problem import MAX_VARIABLES

    request.user.require(EDITORS, dam.region)
    initial: dict[str, Any] = {}
    if based_on:
        title = gettext("Copy of %(title)s") % {"title": based_on.title[:180]}
        initial = {"title": title, "method": based_on.method, "seed": based_on.seed}
    form = FORMS[model](request.POST if request.method == "POST" else None, inputs, **initial)
    if form.is_valid():
        settings = {name: form.cleaned_data[name] for name in ("title", "method", "seed")}
        try:
            return redirect(
                services.create_analysis(
                    actor=request.user, dam=dam, model=model, inputs=form.inputs(), based_on=based_on, **settings
                )
            )
        except problems.InputsError as error:
            form.refuse(error.field, error.cause, error.params_of_cause.get("position"))
        except ValidationError as error:
            add_errors(form, error)
    tab = reverse("reliability:dam", args=[dam.pk])
    context = {
        "title": Analysis.Model(model).label,
        "dam": dam,
        "form": form,
        "based_on": based_on,
        "active_tab": tab,
        "back": based_on.get_absolute_url() if based_on else tab,
        "max_variables": MAX_VARIABLES,
    }
    if model == Analysis.Model.GRAVITY:
        context |= _typed_section(GravityForm(request.POST, {})) if form.is_bound else {"drawing": draw(inputs)}
    return render(request, f"reliability/edit_{model}.html", context, status=400 if form.is_bound else 200)
