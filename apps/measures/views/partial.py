"""The page that puts a partial reinforcement together, or changes its elements."""

from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.assessments.models import Assessment
from apps.core.errors import ConflictError, StaleVersionError
from apps.core.forms import add_errors, form_page
from apps.core.money import MAX_FEN
from apps.dams.models import Dam
from apps.fmeca.models import Review
from apps.measures import effects, partial_reinforcement, services, wording
from apps.measures.forms.elements import ElementsForm
from apps.measures.forms.measures import MeasureForm, initial_of
from apps.measures.models import Measure

_TEMPLATE = "measures/editing/partial.html"


def reinforce_partly(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_editable(request.user, dam_id)
    assessment, review = dam.assessments.approved().first(), partial_reinforcement.signed_reviews(dam).first()
    if assessment is None or review is None:
        return render(request, _TEMPLATE, _context(dam, assessment, review))
    return elements_page(request, assessment, review)


def elements_page(
    request: Request, assessment: Assessment, review: Review, measure: Measure | None = None
) -> HttpResponse:
    """Makes a new measure, or changes the one given."""
    context = _context(assessment.dam, assessment, review) | {"measure": measure}
    posted = request.POST if request.method == "POST" else None
    step, elements = request.POST.get("step", "save"), partial_reinforcement.elements_of(review)
    choice = ElementsForm(posted, elements=elements, initial=_initial(request, review, measure))
    stored = initial_of(measure, measure.effects) if measure else {}
    # Until it is saved, the measure's own form keeps its typing unchecked.
    form = MeasureForm(
        posted if step == "save" else None,
        assessment=assessment,
        without=("kind", "capital_cost_fen"),
        initial=stored if step == "save" else request.POST.dict(),
    )
    context["choice"], status = choice, 200
    if choice.is_valid():
        try:
            if choice.cleaned_data["review_id"] != review.pk:
                raise ConflictError(_("Another FMECA review has been signed meanwhile. Open this page again."))
            context |= _proposal(review, choice) if step == "propose" else _ticked(review, choice)
        except ValidationError as error:
            add_errors(choice, error)
        except ConflictError as error:
            choice.add_error(None, str(error))
            status = error.status
    if step == "save" and choice.is_valid():
        conflicts: list[wording.Change] = []
        save = partial(_save, request, review, measure, choice, form, conflicts)
        done = _("The measure has been saved.")
        return form_page(
            request, lambda *_posted: form, save, done=done, template=_TEMPLATE, more_conflicts=conflicts, **context
        )
    return render(request, _TEMPLATE, context | {"form": form}, status=max(status, 400 if choice.errors else 200))


def _context(dam: Dam, assessment: Assessment | None, review: Review | None) -> dict[str, Any]:
    tab = reverse("measures:dam", args=[dam.pk])
    return {
        "title": _("Partial reinforcement"),
        "dam": dam,
        "assessment": assessment,
        "review": review,
        "active_tab": tab,
    }


def _initial(request: Request, review: Review, measure: Measure | None) -> dict[str, Any]:
    """Costs that earlier measures gave, the measure's own ticks and costs, and the money that a plan's link names."""
    earlier = Measure.objects.live().filter(review=review).values_list("elements", flat=True)
    initial = {f"cost_{element['code']}": element["cost_fen"] for elements in earlier for element in elements}
    if measure:
        initial["other_cost_fen"] = max(measure.other_cost_fen, 0) or None
        for element in measure.elements:
            initial |= {f"cost_{element['code']}": element["cost_fen"], f"take_{element['code']}": True}
    money = request.GET.get("money_fen", "")
    if money.isdecimal() and len(money) < len(str(MAX_FEN)):
        initial["money_fen"] = int(money)
    return initial | {"review_id": review.pk}


def _proposal(review: Review, choice: ElementsForm) -> dict[str, Any]:
    if (money := choice.cleaned_data["money_fen"]) is None:
        raise ValidationError({"money_fen": _("Type the money at hand to get a proposal.")})
    if not (costs := choice.costs()):
        raise ValidationError(_("Type a cost for at least one element."))
    if (other := choice.other_fen) > money:
        raise ValidationError({"other_cost_fen": _("These costs alone are more than the money at hand.")})
    elements, gap = partial_reinforcement.propose(review, costs, money - other)
    choice.tick(elements)
    totals = partial_reinforcement.totals(review, elements)
    return {
        "proposed": True,
        "gap": gap,
        "totals": totals,
        "capital_fen": totals["cost_fen"] + other,
        "uncosted": len(choice.elements) - len(costs),
    }


def _ticked(review: Review, choice: ElementsForm) -> dict[str, Any]:
    treated = partial_reinforcement.costed(review, choice.ticked())
    return {"totals": partial_reinforcement.totals(review, treated), "capital_fen": choice.capital_fen()}


def _save(
    request: Request,
    review: Review,
    measure: Measure | None,
    choice: ElementsForm,
    form: MeasureForm,
    conflicts: list[wording.Change],
    seen: dict[str, Any],
) -> Measure:
    """After somebody else's change, `conflicts` gets the differences that the form's own fields do not show."""
    values = form.values() | {
        "kind": Measure.Kind.PARTIAL,
        "capital_cost_fen": choice.capital_fen(),
        "review": review,
        "elements": partial_reinforcement.costed(review, choice.ticked()),
    }
    try:
        if measure is None:
            return services.create_measure(
                actor=request.user, dam=review.dam.surviving, values=values, assessment_id=seen["assessment_id"]
            )
        try:
            return services.update_measure(actor=request.user, measure=measure, version=seen["version"], values=values)
        except StaleVersionError:
            conflicts += _differences(measure.current(), values)
            raise
    except effects.EffectsError as error:
        raise form.placed(error) from error


def _differences(stored: Measure, values: dict[str, Any]) -> list[wording.Change]:
    changes = [
        *wording.money_changes("capital_cost_fen")(stored.capital_cost_fen, values["capital_cost_fen"]),
        *wording.element_changes(stored.elements, values["elements"]),
        *wording.effect_changes(stored.effects, effects.apply(stored.assessment, values["effects"])[0]),
    ]
    return [change for change in changes if change[1] != change[2]]
