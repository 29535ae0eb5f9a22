from functools import partial
from typing import Any

from django.forms import model_to_dict
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS
from apps.core.text import labelled
from apps.retirement.forms import NewPolicyForm, PolicyForm
from apps.retirement.models import RetirementPolicy
from apps.retirement.services import policies
from apps.retirement.tables import policy_columns

_TITLE = _("Rules for downgrading and retirement")
_INTRO = _(
    "Where a region requires signed decisions, no edit or ledger can downgrade or retire one of its dams, or mark it "
    "as under construction. Accepted works of a signed programme still can. The rule holds in all the regions below, "
    "which cannot switch it off."
)


def policy_list(request: Request) -> HttpResponse:
    user = request.user
    user.require(ADMINISTRATORS)
    rows = RetirementPolicy.objects.filter(region__in=user.regions_above(ADMINISTRATORS), requires_decision=True)
    inherited = [row.region for row in rows.select_related("region") if not user.holds(ADMINISTRATORS, row.region)]
    return list_page(
        Listing(
            request, RetirementPolicy.objects.within(user, ADMINISTRATORS).select_related("region"), policy_columns()
        ),
        title=_TITLE,
        template="retirement/policies.html",
        intro=_INTRO,
        inherited=inherited,
        empty=_("None of your regions has settings of its own."),
        actions=[(_("Require signed decisions"), reverse("retirement:policy_add"))],
    )


def policy_add(request: Request) -> HttpResponse:
    request.user.require(ADMINISTRATORS)
    back = reverse("retirement:policies")

    def save(values: dict[str, Any]) -> str:
        policies.create_policy(actor=request.user, **values)
        return back

    form, title = partial(NewPolicyForm, user=request.user), _("Require signed decisions")
    return form_page(request, form, save, title=title, intro=_INTRO, done=_("Saved."), back=back)


def policy_edit(request: Request, retirementpolicy_id: int) -> HttpResponse:
    policy = RetirementPolicy.objects.get_editable(request.user, retirementpolicy_id, ADMINISTRATORS)
    back = reverse("retirement:policies")

    def save(values: dict[str, Any]) -> str:
        policies.update_policy(actor=request.user, policy=policy, **values)
        return back

    form = partial(PolicyForm, initial=model_to_dict(policy))
    return form_page(request, form, save, title=labelled(_TITLE, policy), intro=_INTRO, done=_("Saved."), back=back)
