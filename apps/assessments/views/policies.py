from functools import partial
from typing import Any

from django.forms import model_to_dict
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.assessments.forms.policies import NewPolicyForm, PolicyForm
from apps.assessments.models import RiskPolicy
from apps.assessments.services import policies as services
from apps.assessments.tables import policy_columns
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS
from apps.core.text import labelled

TITLE = _("Evidence and priorities")
_INTRO = _(
    "Unless a region chooses otherwise, pages lead with expected deaths a year, and no works can be approved on the "
    "register alone. An amount of 0 means all works. What is left blank comes from the region above. A lower region "
    "can ask for better evidence than one above has set, but not for less."
)


def policy_list(request: Request) -> HttpResponse:
    request.user.require(ADMINISTRATORS)

    return list_page(
        Listing(
            request, RiskPolicy.objects.within(request.user, ADMINISTRATORS).select_related("region"), policy_columns()
        ),
        title=TITLE,
        intro=f"{_INTRO} {_('The table shows what is in force, with what is inherited.')}",
        empty=_("None of your regions has settings of its own."),
        actions=[(_("Add a region's settings"), reverse("assessments:policy_add"))],
    )


def policy_form(request: Request, riskpolicy_id: int | None = None) -> HttpResponse:
    user, back = request.user, reverse("assessments:policies")
    policy = None if riskpolicy_id is None else RiskPolicy.objects.get_visible(user, riskpolicy_id)
    user.require(ADMINISTRATORS, policy.region if policy else None)

    def save(values: dict[str, Any]) -> str:
        if policy:
            services.update_policy(actor=user, policy=policy, version=values.pop("version"), values=values)
        else:
            services.create_policy(actor=user, region=values.pop("region"), values=values)
        return back

    form: Any = partial(NewPolicyForm, user=user)
    if policy:
        form = partial(PolicyForm, initial=model_to_dict(policy))
    title = labelled(TITLE, policy) if policy else TITLE
    return form_page(request, form, save, title=title, intro=_INTRO, done=_("Saved."), back=back)
