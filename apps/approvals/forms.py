from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.chains import MAX_STEPS
from apps.approvals.models import SIGNER_ROLES, Chain
from apps.approvals.services import MAX_REASON
from apps.approvals.signable import kind_choices
from apps.core.forms import VersionedForm
from apps.core.roles import ADMINISTRATORS


class ReasonForm(VersionedForm):
    reason = forms.CharField(label=_("Reason or opinion"), widget=forms.Textarea, max_length=MAX_REASON)


class ChainForm(forms.Form):
    def __init__(self, *args: Any, user: User, chain: Chain | None = None) -> None:
        super().__init__(*args)
        if chain:
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput, initial=chain.version)
        else:
            regions: Any = Region.objects.within(user, ADMINISTRATORS)
            self.fields["region"] = forms.ModelChoiceField(regions, label=_("Region"))
            self.fields["kind"] = forms.ChoiceField(choices=kind_choices, label=_("Kind of subject"))
        steps = chain.steps if chain else [{"role": role} for role in SIGNER_ROLES]
        roles = [("", _("No step")), *((role.value, role.label) for role in SIGNER_ROLES)]
        for index, step in enumerate([*steps, *[{}] * MAX_STEPS][:MAX_STEPS]):
            number = {"number": index + 1}
            self.fields[f"role{index}"] = forms.ChoiceField(
                choices=roles, required=False, initial=step.get("role"), label=_("Step %(number)d: who signs") % number
            )
            self.fields[f"name{index}"] = forms.CharField(
                required=False, max_length=100, initial=step.get("name"), label=_("Step %(number)d: name") % number
            )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        steps = [{"role": values.pop(f"role{i}", ""), "name": values.pop(f"name{i}", "")} for i in range(MAX_STEPS)]
        for index, step in enumerate(steps):
            if step["name"] and not step["role"]:
                self.add_error(f"role{index}", _("Choose who signs this step, or clear its name."))
        return values | {"steps": [step for step in steps if step["role"]]}
