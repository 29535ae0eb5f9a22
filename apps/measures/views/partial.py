"""The page that puts a partial reinforcement together."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.core.errors import ConflictError
from apps.core.forms import add_errors
from apps.core.money import MAX_FEN
from apps.dams.models import Dam
from apps.fmeca.models import Review
from apps.measures import partial_reinforcement, services
from apps.measures.effects import EffectsError
from apps.measures.forms.measures import ElementsForm, MeasureForm
from apps.measures.models import Measure

_TEMPLATE = "measures/editing/partial.html"


def reinforce_partly(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_editable(request.user, dam_id)
    assessment, review = dam.assessments.approved().first(), partial_reinforcement.signed_reviews(dam).first()
    context: dict[str, Any] = {"title": _("Partial reinforcement"), "dam": dam, "assessment": assessment}
    context |= {"review": review, "active_tab": reverse("measures:dam", args=[dam.pk])}
    if assessment is None or review is None:
        return render(request, _TEMPLATE, context)
    posted = request.POST if request.method == "POST" else None
    step = request.POST.get("step", "save")
    choice = ElementsForm(posted, elements=partial_reinforcement.elements_of(review), initial=_initial(request, review))
    # Until it is saved, the measure's own form keeps its typing unchecked.
    form = MeasureForm(
        posted if step == "save" else None,
        assessment=assessment,
        without=("kind", "capital_cost_fen"),
        initial=request.POST.dict(),
    )
    status = 200
    if choice.is_valid():
        try:
            if choice.cleaned_data["review_id"] != review.pk:
                raise ConflictError(_("Another FMECA review has been signed meanwhile. Open this page again."))
            if step == "propose":
                context |= _proposal(review, choice)
            else:
                costs = choice.ticked()
                context["totals"] = partial_reinforcement.totals(review, partial_reinforcement.costed(review, costs))
                choice.require_money_for(costs)
                if form.is_valid() and (measure := _save(request, review, costs, form)):
                    messages.success(request, _("The measure has been saved."))
                    return redirect(measure)
        except ValidationError as error:
            add_errors(choice, error)
        except ConflictError as error:
            choice.add_error(None, str(error))
            status = error.status
    if status == 200 and (choice.errors or form.errors):
        status = 400
    return render(request, _TEMPLATE, context | {"choice": choice, "form": form}, status=status)


def _initial(request: Request, review: Review) -> dict[str, Any]:
    """Costs that earlier measures gave, and the money that a plan's link names."""
    earlier = Measure.objects.live().filter(review=review).values_list("elements", flat=True)
    initial = {f"cost_{element['code']}": element["cost_fen"] for elements in earlier for element in elements}
    money = request.GET.get("money_fen", "")
    if money.isdecimal() and len(money) < len(str(MAX_FEN)):
        initial["money_fen"] = int(money)
    return initial | {"review_id": review.pk}


def _proposal(review: Review, choice: ElementsForm) -> dict[str, Any]:
    if (money := choice.cleaned_data["money_fen"]) is None:
        raise ValidationError({"money_fen": _("Type the money at hand to get a proposal.")})
    if not (costs := choice.costs()):
        raise ValidationError(_("Type a cost for at least one element."))
    elements, gap = partial_reinforcement.propose(review, costs, money)
    choice.tick(elements)
    uncosted = len(choice.elements) - len(costs)
    return {
        "proposed": True,
        "gap": gap,
        "totals": partial_reinforcement.totals(review, elements),
        "uncosted": uncosted,
    }


def _save(request: Request, review: Review, costs: dict[str, int], form: MeasureForm) -> Measure | None:
    values = form.values() | {
        "kind": Measure.Kind.PARTIAL,
        "capital_cost_fen": sum(costs.values()),
        "review": review,
        "elements": [{"code": code, "cost_fen": cost} for code, cost in costs.items()],
    }
    try:
        return services.create_measure(
            actor=request.user, dam=review.dam, values=values, assessment_id=form.cleaned_data["assessment_id"]
        )
    except ValidationError as error:
        add_errors(form, form.placed(error) if isinstance(error, EffectsError) else error)
        return None
