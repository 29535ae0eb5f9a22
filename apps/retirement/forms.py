from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import TodaysRegionField
from apps.accounts.models import Region, User
from apps.core.forms import VersionedForm
from apps.core.lists import RowFilter
from apps.core.money import MoneyField
from apps.core.roles import ADMINISTRATORS
from apps.core.text import UNKNOWN
from apps.dams.filters import DamSearch
from apps.dams.models import Dam
from apps.retirement.changes import STATES, StatusChange, status_changes
from apps.retirement.grounds import GROUNDS_FOR, Obstacle
from apps.retirement.models import RetirementPolicy, StatusDecision
from apps.retirement.services.sightings import MAX_AT_ONCE

SEEN = {"awaiting": _("Waiting for me"), "no": _("Not seen yet"), "yes": _("Seen")}
_HELP: dict[str, Any] = {
    "explanation": _("What was found, by whom and when. The region above reads this as the reason."),
    "lost_benefits": _("Such as flood control, water supply, irrigation, power or fishing, and for whom."),
    "replacement": _("Such as another source of water, other flood defences or compensation."),
    "remaining_risk": _("Such as breaching or removing the dam, lowering the spillway, the silt, and who keeps watch."),
}


def _optional(label: Any, choices: Any, empty: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", empty), *choices], required=False)


class ChangeFilter(RowFilter):
    """`changes` reads the rows of the chosen dams, and `narrow` applies the other filters."""

    dam = forms.IntegerField(required=False, min_value=1, max_value=2**53, widget=forms.HiddenInput)
    search = forms.CharField(label=_("Search"), required=False, max_length=200)
    region = TodaysRegionField(Region.objects.none(), label=_("Region"), required=False, empty_label=_("All"))
    new_status = _optional(capfirst(_("new status")), STATES.items(), _("All"))
    seen = _optional(_("Seen by the region above"), SEEN.items(), _("All"))

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        self.user = user
        self.fields["region"].queryset = Region.objects.visible_to(user)  # type: ignore[attr-defined]

    def changes(self) -> list[StatusChange]:
        if not self.is_valid():
            return []
        chosen = self.cleaned_data
        dams: Any = DamSearch().filter(Dam.with_removed.visible_to(self.user), chosen["search"])
        if chosen["region"]:
            dams = dams.under(chosen["region"])
        return status_changes(self.user, dams.filter(pk=chosen["dam"]) if chosen["dam"] else dams)

    def narrow(self, rows: list[StatusChange]) -> list[StatusChange]:
        new, seen = self.cleaned_data["new_status"], self.cleaned_data["seen"]
        rows = [row for row in rows if row.new == new] if new else rows
        if seen == "awaiting":
            return [row for row in rows if row.awaits_me]
        return [row for row in rows if bool(row.sighting) == (seen == "yes")] if seen else rows


class DecisionForm(forms.Form):
    """Asks only for what a decision with this new status needs."""

    def __init__(self, *args: Any, dam: Dam, new_status: str, decision: StatusDecision | None = None) -> None:
        super().__init__(*args)
        offered = GROUNDS_FOR.get(new_status)
        self.fields = forms.fields_for_model(
            StatusDecision, list(_HELP) if offered else ["explanation"], help_texts=_HELP
        )
        for field in self.fields.values():
            field.required = True
        if offered:
            self.fields["grounds"] = forms.MultipleChoiceField(
                label=capfirst(_("grounds for the decision")),
                choices=[(ground.value, ground.label) for ground in offered],
                widget=forms.CheckboxSelectMultiple,
            )
            self.fields["obstacle"] = _optional(
                capfirst(_("why the dam is not strengthened")), Obstacle.choices, UNKNOWN
            )
            self.fields["lost_benefit_fen"] = MoneyField(
                label=_("Benefits lost each year (10,000 yuan)"), required=False
            )
            self.order_fields(["grounds", "obstacle", "explanation", "lost_benefits", "lost_benefit_fen"])
        if (files := dam.attachments.all()).exists():
            self.fields["attachments"] = forms.ModelMultipleChoiceField(
                files, label=_("Attachments"), required=False, widget=forms.CheckboxSelectMultiple
            )
        self.fields["file"] = forms.FileField(label=_("Attach a new file"), required=False)
        if decision:
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)
            self.initial = forms.model_to_dict(decision) | {
                "attachments": [file["id"] for file in decision.attachments]
            }


class SeenForm(forms.Form):
    """The ids of audit events, parted by spaces."""

    events = forms.RegexField(rf"\A[0-9]{{1,15}}( [0-9]{{1,15}}){{0,{MAX_AT_ONCE - 1}}}\Z")

    def clean_events(self) -> list[int]:
        return [int(pk) for pk in self.cleaned_data["events"].split()]


class NewPolicyForm(forms.Form):
    region = forms.ModelChoiceField(Region.objects.none(), label=_("Region"), empty_label=None)

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        self.fields["region"].queryset = user.regions_with(ADMINISTRATORS)  # type: ignore[attr-defined]


class PolicyForm(VersionedForm):
    requires_decision = RetirementPolicy._meta.get_field("requires_decision").formfield()
