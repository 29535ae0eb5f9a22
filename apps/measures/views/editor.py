"""Adding, changing, carrying over and withdrawing a measure."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.assessments.models import Assessment
from apps.core.forms import form_page
from apps.dams.models import Dam
from apps.measures import effects, services
from apps.measures.forms.measures import MeasureForm, WithdrawalForm, initial_of
from apps.measures.models import Measure
from apps.measures.views.partial import elements_page


def add(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_editable(request.user, dam_id)
    if (assessment := dam.assessments.approved().first()) is None:
        return redirect("measures:dam", dam.pk)

    def save(values: dict[str, Any], seen: dict[str, Any]) -> Measure:
        return services.create_measure(actor=request.user, dam=dam, values=values, assessment_id=seen["assessment_id"])

    return _page(request, assessment, save, {}, title=_("Add a measure"), back=reverse("measures:dam", args=[dam.pk]))


def edit(request: Request, measure_id: int) -> HttpResponse:
    measure = Measure.objects.get_editable(request.user, measure_id)
    if request.method != "POST" and (measure.is_withdrawn or measure.is_outdated):
        return redirect(measure)
    if measure.review:
        return elements_page(request, measure.assessment, measure.review, measure)

    def save(values: dict[str, Any], seen: dict[str, Any]) -> Measure:
        return services.update_measure(actor=request.user, measure=measure, version=seen["version"], values=values)

    context = {"title": _("Edit the measure"), "back": measure.get_absolute_url()}
    return _page(request, measure.assessment, save, initial_of(measure, measure.effects), **context)


def carry_over(request: Request, measure_id: int) -> HttpResponse:
    measure = Measure.objects.get_editable(request.user, measure_id)
    assessment = services.approved_assessment(measure.dam.surviving)
    if request.method != "POST" and (measure.is_withdrawn or not measure.is_outdated):
        return redirect(measure)
    kept, lost, unmatched = effects.carried_over(measure.effects, measure.assessment, assessment)

    def save(values: dict[str, Any], seen: dict[str, Any]) -> Measure:
        return services.carry_over(
            actor=request.user,
            measure=measure,
            version=seen["version"],
            values=values,
            assessment_id=seen["assessment_id"],
        )

    context = {"carried": measure, "lost": lost, "unmatched": unmatched, "back": measure.get_absolute_url()}
    title = _("Carry over to the new assessment")
    return _page(request, assessment, save, initial_of(measure, kept), title=title, **context)


def withdraw(request: Request, measure_id: int) -> HttpResponse:
    measure = Measure.objects.get_editable(request.user, measure_id)
    return form_page(
        request,
        WithdrawalForm,
        lambda values: services.withdraw_measure(actor=request.user, measure=measure, **values),
        title=_("Withdraw the measure “%(name)s”") % {"name": measure.name},
        intro=_("It stays on record, but is left out of comparisons and new plans. This cannot be undone."),
        submit=_("Withdraw"),
        form_options={"initial": {"version": measure.version}},
        back=measure.get_absolute_url(),
    )


def _page(
    request: Request,
    assessment: Assessment,
    save: Callable[[dict[str, Any], dict[str, Any]], Measure],
    initial: dict[str, Any],
    **context: Any,
) -> HttpResponse:
    posted = request.POST if request.method == "POST" else None
    form = MeasureForm(posted, assessment=assessment, initial=initial, is_carried="carried" in context)

    def run(cleaned: dict[str, Any]) -> Measure:
        try:
            return save(form.values(), cleaned)
        except effects.EffectsError as error:
            raise form.placed(error) from error

    return form_page(
        request,
        lambda *_posted: form,
        run,
        done=_("The measure has been saved."),
        template="measures/editing/edit.html",
        dam=assessment.dam,
        active_tab=reverse("measures:dam", args=[assessment.dam_id]),
        **context,
    )
