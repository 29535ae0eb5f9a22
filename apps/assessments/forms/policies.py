from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.assessments.labels import Quantity
from apps.core.forms import VersionedForm
from apps.core.money import MoneyField
from apps.core.roles import ADMINISTRATORS

THRESHOLD_LABELS = {
    "surveyed": _("A survey is needed above (10,000 yuan)"),
    "assessed": _("An engineer's assessment is needed above (10,000 yuan)"),
    "studied": _("A full study is needed above (10,000 yuan)"),
}


class _Settings(forms.Form):
    lead = forms.ChoiceField(
        label=capfirst(_("leading figure")), choices=[("", _("Inherited")), *Quantity.choices], required=False
    )
    surveyed_above_fen = MoneyField(label=THRESHOLD_LABELS["surveyed"], required=False)
    assessed_above_fen = MoneyField(label=THRESHOLD_LABELS["assessed"], required=False)
    studied_above_fen = MoneyField(label=THRESHOLD_LABELS["studied"], required=False)


class NewPolicyForm(_Settings):
    region = forms.ModelChoiceField(Region.objects.none(), label=_("Region"), empty_label=None)
    field_order = ("region",)

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        self.fields["region"].queryset = user.regions_with(ADMINISTRATORS)  # type: ignore[attr-defined]


class PolicyForm(_Settings, VersionedForm):
    pass
