from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.fields import QuantityField
from apps.core.forms import DateInput
from apps.core.roles import EDITORS
from apps.core.tables import units
from apps.core.text import WAN
from apps.dams.condition import QUESTIONS
from apps.dams.facts import GROUPED_FIELDS, GROUPS, STORAGE_LABELS
from apps.dams.models import Dam, SafetyAppraisal
from apps.dams.services import BASIC_FIELDS, class_is_appraised
from apps.dams.services.appraisals import APPRAISAL_FIELDS

_EXTRA = "extra-"
_TYPED_WITH_UNITS = {
    "farmland_ha": (units.FARMLAND, _("Or type the unit too, such as 300 mu.")),
    "warning_hours": (
        units.DURATION,
        _("0 with no watch, 0.5 with a patrol or an alarm, 1 with an alarm and a drilled plan."),
    ),
}


class DamForm(forms.Form):
    """Adds a dam, or edits `dam` with a field for each of the other columns that its ledger had."""

    def __init__(self, *args: Any, user: User, dam: Dam | None = None) -> None:
        super().__init__(*args)
        self.initial = forms.model_to_dict(dam) if dam else {}
        widgets: dict[str, Any] = {name: DateInput() for name in ("appraised_on", "reinforced_on", "surveyed_on")}
        self.fields = forms.fields_for_model(Dam, (*BASIC_FIELDS, *GROUPED_FIELDS), widgets=widgets)
        self.fields["region"] = forms.ModelChoiceField(user.regions_with(EDITORS), label=_("Region"))
        for name, label in {"capacity_m3": _("Total capacity (10,000 m³)"), **STORAGE_LABELS}.items():
            self.fields[name] = QuantityField(label=label, quantity=units.VOLUME, scale=WAN, required=False)
        for name, (quantity, hint) in _TYPED_WITH_UNITS.items():
            label = self.fields[name].label  # type: ignore[assignment]
            self.fields[name] = QuantityField(label=label, help_text=hint, quantity=quantity, required=False)
        for name, question in QUESTIONS.items():
            choices = {"": _("Not known"), **question.answers}
            self.fields[name] = forms.ChoiceField(label=question.label, choices=choices, required=False)
        self.fields["safety_class"].empty_value = None  # type: ignore[attr-defined]
        if dam and dam.appraised_on and (appraisal := dam.appraisals.filter(appraised_on=dam.appraised_on).first()):
            self.fields["safety_class"].disabled = self.fields["appraised_on"].disabled = True
            self.fields["safety_class"].help_text = class_is_appraised(appraisal)
        self.headings = list(dam.extra) if dam else []
        if dam:
            for position, (heading, text) in enumerate(dam.extra.items()):
                widget = forms.Textarea if "\n" in text else forms.TextInput
                field = forms.CharField(label=heading, initial=text, required=False, widget=widget)
                self.fields[f"{_EXTRA}{position}"] = field
            self.fields["reason"] = forms.CharField(label=_("Reason for the change"), required=False, max_length=500)
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)

    def groups(self) -> list[tuple[Any, list[forms.BoundField]]]:
        others = [name for name in self.fields if name.startswith(_EXTRA)]
        reason = [name for name in self.fields if name == "reason"]
        groups = [("", BASIC_FIELDS), *GROUPS, (capfirst(_("other columns")), others), ("", reason)]
        return [(title, [self[name] for name in names]) for title, names in groups if names]

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        texts = {heading: values.pop(f"{_EXTRA}{position}", "") for position, heading in enumerate(self.headings)}
        return values | {"extra": {heading: text.replace("\r\n", "\n") for heading, text in texts.items() if text}}


class AppraisalForm(forms.Form):
    def __init__(self, *args: Any, dam: Dam, appraisal: SafetyAppraisal | None = None) -> None:
        super().__init__(*args)
        self.initial = forms.model_to_dict(appraisal) if appraisal else {}
        self.fields = forms.fields_for_model(SafetyAppraisal, APPRAISAL_FIELDS, widgets={"appraised_on": DateInput()})
        self.fields["report"] = forms.ModelChoiceField(
            dam.attachments.all(), required=False, label=_("Report: one of the dam's files")
        )
        self.fields["file"] = forms.FileField(required=False, label=_("Report: a new file"))
        if appraisal:
            self.fields["reason"] = forms.CharField(label=_("Reason for the change"), required=False, max_length=500)
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)

    def clean_findings(self) -> str:
        return str(self.cleaned_data["findings"]).replace("\r\n", "\n")
