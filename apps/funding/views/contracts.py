"""The forms of a project's schedule, contract and variations."""

from typing import Any

from django.http import HttpResponse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.audit.display import money
from apps.core.models import snapshot
from apps.core.roles import EDITORS
from apps.funding.forms import delivery as forms
from apps.funding.models import Project, Variation
from apps.funding.services import contracts
from apps.funding.views.delivery import keyed_form, project_form


def edit_terms(request: Request, project_id: int) -> HttpResponse:
    project = Project.objects.get_editable(request.user, project_id)

    def change(typed: dict[str, Any]) -> Project:
        values = {name: typed.pop(name) for name in contracts.TERMS}
        return contracts.change_terms(actor=request.user, project=project, values=values, **typed)

    options = {
        "project": project,
        "may_correct": request.user.holds(EDITORS, project.line.programme.region),
        "initial": snapshot(project, ("version", *contracts.TERMS)),
    }
    done = _("The schedule and contract have been saved.")
    return project_form(
        request, project, forms.TermsForm, change, title=_("Schedule and contract"), done=done, form_options=options
    )


def vary(request: Request, project_id: int) -> HttpResponse:
    project = Project.objects.get_editable(request.user, project_id)

    def record(values: dict[str, Any]) -> str:
        values["amount_fen"] *= values.pop("sign")
        contracts.record_variation(actor=request.user, project=project, **values)
        return _("The variation has been recorded.")

    used = _("This form has already recorded another variation. To add this one too, save again.")
    return keyed_form(request, project, forms.VariationForm, record, project.variations, _("Record a variation"), used)


def reverse_variation(request: Request, variation_id: int) -> HttpResponse:
    variation = Variation.objects.get_editable(request.user, variation_id)
    return project_form(
        request,
        variation.project,
        forms.ReversalForm,
        lambda values: contracts.reverse_variation(actor=request.user, variation=variation, **values).project,
        title=_("Reverse a variation"),
        done=_("The variation has been reversed."),
        intro=f"{variation.project} · {money(variation.amount_fen)} · {variation.made_on.isoformat()}",
        submit=_("Reverse"),
    )
