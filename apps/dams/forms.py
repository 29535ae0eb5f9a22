from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.forms import NumberField
from apps.core.roles import EDITORS
from apps.core.text import WAN
from apps.dams.models import Dam
from apps.dams.services import EDITABLE_FIELDS

_EXTRA = "extra-"


class DamForm(forms.Form):
    """Adds a dam, or edits `dam` with a field for each of the other columns that its ledger had."""

    def __init__(self, *args: Any, user: User, dam: Dam | None = None) -> None:
        super().__init__(*args)
        self.initial = forms.model_to_dict(dam) if dam else {}
        self.fields = forms.fields_for_model(Dam, [name for name in EDITABLE_FIELDS if name != "extra"])
        self.fields["region"] = forms.ModelChoiceField(user.regions_with(EDITORS), label=_("Region"))
        self.fields["capacity_m3"] = NumberField(label=_("Total capacity (10,000 m³)"), scale=WAN, required=False)
        self.fields["safety_class"].empty_value = None  # type: ignore[attr-defined]
        self.headings = list(dam.extra) if dam else []
        if dam:
            for position, (heading, text) in enumerate(dam.extra.items()):
                widget = forms.Textarea if "\n" in text else forms.TextInput
                field = forms.CharField(label=heading, initial=text, required=False, widget=widget)
                self.fields[f"{_EXTRA}{position}"] = field
            self.fields["reason"] = forms.CharField(label=_("Reason for the change"), required=False, max_length=500)
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        texts = {heading: values.pop(f"{_EXTRA}{position}", "") for position, heading in enumerate(self.headings)}
        return values | {"extra": {heading: text.replace("\r\n", "\n") for heading, text in texts.items() if text}}
