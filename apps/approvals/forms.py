from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.models import SIGNER_ROLES, Approval, Chain
from apps.approvals.services import MAX_REASON, stand_ins
from apps.approvals.services.chains import MAX_STEPS
from apps.approvals.signable import kind_choices
from apps.core.forms import VersionedForm
from apps.core.money import MoneyField
from apps.core.roles import ADMINISTRATORS


class ReasonForm(VersionedForm):
    reason = forms.CharField(label=_("Reason or opinion"), widget=forms.Textarea, max_length=MAX_REASON)


class DecisionForm(ReasonForm):
    """The password and the acknowledgement are needed only to sign, so the service asks for them."""

    def __init__(self, *args: Any, needs_password: bool, statement: str, seen: str, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.is_bound and self.data.get("seen", seen) != seen:  # the tick was given to another statement
            self.data = {name: self.data[name] for name in self.data if name != "acknowledged"}
        if statement:
            self.fields["acknowledged"] = forms.BooleanField(label=statement, required=False)
        if needs_password:
            widget = forms.PasswordInput({"autocomplete": "current-password"})
            self.fields["password"] = forms.CharField(
                label=_("Your password, to sign"), widget=widget, required=False, strip=False
            )


class ReassignForm(ReasonForm):
    def __init__(self, *args: Any, approval: Approval) -> None:
        super().__init__(*args)
        self.initial = {"version": approval.version, "position": approval.position}
        steps = list(approval.steps.filter(signed_by=None, role__in=SIGNER_ROLES))
        people = {user.username: user.signature for step in steps for user in stand_ins(approval, step)}
        positions = [(step.position, f"{step.position}. {step}") for step in steps]
        self.fields["position"] = forms.TypedChoiceField(label=_("Step"), choices=positions, coerce=int)
        self.fields["username"] = forms.ChoiceField(label=_("To be signed by"), choices=list(people.items()))
        self.order_fields(["position", "username"])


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
            self.fields[f"username{index}"] = forms.CharField(
                required=False, max_length=150, initial=step.get("username"), label=_("Only by (user name)")
            )
            self.fields[f"above_fen{index}"] = MoneyField(
                required=False, initial=step.get("above_fen"), label=_("Only above (10,000 yuan)")
            )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        steps = [
            {key: values.pop(f"{key}{i}", "") for key in ("role", "name", "username", "above_fen")}
            for i in range(MAX_STEPS)
        ]
        for index, step in enumerate(steps):
            if not step["role"] and any(value not in (None, "") for value in step.values()):
                self.add_error(f"role{index}", _("Choose who signs this step, or clear its other boxes."))
        return values | {"steps": [step for step in steps if step["role"]]}
