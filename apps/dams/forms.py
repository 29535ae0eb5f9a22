import json
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import User
from apps.core.doubts import ask
from apps.core.fields import QuantityField, WholeField, YearField
from apps.core.forms import DateInput
from apps.core.roles import EDITORS
from apps.core.tables import MAX_COLUMNS, angle, units
from apps.core.text import WAN
from apps.dams import readiness
from apps.dams.condition import QUESTIONS
from apps.dams.facts import GROUPED_FIELDS, GROUPS, STORAGE_LABELS
from apps.dams.floods import ReturnPeriod
from apps.dams.models import Attachment, Dam, SafetyAppraisal
from apps.dams.plausibility import FLOOD_LIMITS, LIMITS, doubts
from apps.dams.services import BASIC_FIELDS, class_is_appraised, status_refusal
from apps.dams.services.appraisals import APPRAISAL_FIELDS

_EXTRA = "extra-"
_FLOOD = {"parser": ReturnPeriod(units.RETURN_PERIOD, *FLOOD_LIMITS)}
_IN_WAN = {"quantity": units.VOLUME, "scale": WAN}
# The other figures take their unit from their label.
_FIGURES: dict[str, dict[str, Any]] = {
    "capacity_m3": {"label": _("Total capacity (10,000 m³)"), **_IN_WAN},
    **{name: {"label": label, **_IN_WAN} for name, label in STORAGE_LABELS.items()},
    "latitude": {"parser": angle},
    "longitude": {"parser": angle},
    "design_flood_years": _FLOOD,
    "check_flood_years": _FLOOD,
    "population_at_risk": {"quantity": units.PEOPLE},
    "farmland_ha": {"help_text": _("Or type the unit too, such as 300 mu.")},
    "warning_hours": {
        "help_text": _("0 with no watch, 0.5 with a patrol or an alarm, 1 with an alarm and a drilled plan.")
    },
}
_DATES = ("appraised_on", "reinforced_on", "surveyed_on", *readiness.FIELDS)
_TOO_EARLY = _("This is before the last safety appraisal, so the funding rules will not count it.")
_KINDS = {"year_completed": YearField, "population_at_risk": WholeField}
_STATUS_HELP = _("A change of status needs a reason, at the end of this form, and shows to the region above.")


class DamForm(forms.Form):
    """Adds a dam, or edits `dam` with a field for each of the other columns that its ledger had."""

    def __init__(self, *args: Any, user: User, dam: Dam | None = None) -> None:
        super().__init__(*args)
        self.dam = dam
        self.initial = forms.model_to_dict(dam) if dam else {}
        widgets: dict[str, Any] = {name: DateInput() for name in _DATES}
        self.fields = forms.fields_for_model(Dam, (*BASIC_FIELDS, *GROUPED_FIELDS), widgets=widgets)
        self.fields["region"] = forms.ModelChoiceField(user.regions_with(EDITORS), label=_("Region"))
        for name, limits in LIMITS.items():
            options = {"label": self.fields[name].label, **_FIGURES.get(name, {})}
            self.fields[name] = _KINDS.get(name, QuantityField)(limits=limits, required=False, **options)
        for name, question in QUESTIONS.items():
            choices = {"": _("Not known"), **question.answers}
            self.fields[name] = forms.ChoiceField(label=question.label, choices=choices, required=False)
        self.fields["safety_class"].empty_value = None  # type: ignore[attr-defined]
        if dam and dam.appraised_on and (appraisal := dam.appraisals.filter(appraised_on=dam.appraised_on).first()):
            self.fields["safety_class"].disabled = self.fields["appraised_on"].disabled = True
            self.fields["safety_class"].help_text = class_is_appraised(appraisal)
        self.headings: list[str] = []
        if dam:
            self._add_other_columns(dam.extra)
            self.fields["status"].help_text = status_refusal(dam, Dam.Status.RETIRED) or _STATUS_HELP
            self.fields["reason"] = forms.CharField(label=_("Reason for the change"), required=False, max_length=500)
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)

    def _add_other_columns(self, stored: dict[str, str]) -> None:
        """The page sends its headings back, since an import may add, drop or move columns while it is open."""
        self.headings = list(dict.fromkeys([*_listed(self.data.get("headings")), *stored]))
        shown = {"headings": json.dumps(self.headings)}
        self.fields["headings"] = forms.CharField(widget=forms.HiddenInput, required=False)
        for position, heading in enumerate(self.headings):
            name = f"{_EXTRA}{position}"
            shown[name] = stored.get(heading, "")
            widget = forms.Textarea if "\n" in shown[name] + self.data.get(name, "") else forms.TextInput
            self.fields[name] = forms.CharField(label=heading, required=False, widget=widget)
        self.initial = {**self.initial, **shown}
        if self.is_bound:  # a column that the page did not have keeps its text
            self.data = {**shown, **dict(self.data.items()), "headings": shown["headings"]}

    def groups(self) -> list[tuple[Any, list[forms.BoundField]]]:
        others = [name for name in self.fields if name.startswith(_EXTRA)]
        reason = [name for name in self.fields if name == "reason"]
        groups = [("", BASIC_FIELDS), *GROUPS, (capfirst(_("other columns")), others), ("", reason)]
        return [(title, [self[name] for name in names]) for title, names in groups if names]

    def clean(self) -> dict[str, Any]:
        values, region = self.cleaned_data, self.cleaned_data.get("region")
        in_china = bool(region and damrisk.province_name(region.names[0]))
        for doubt in doubts(values, in_china=in_china):
            ask(self, *doubt)
        for name in readiness.FIELDS:
            day, appraised_on = values.get(name), values.get("appraised_on")
            if day and appraised_on and readiness.is_before(day, appraised_on):
                ask(self, name, str(_TOO_EARLY))
        self._require_reason(values)
        values.pop("headings", None)
        texts = {heading: values.pop(f"{_EXTRA}{position}", "") for position, heading in enumerate(self.headings)}
        return values | {"extra": {heading: text.replace("\r\n", "\n") for heading, text in texts.items() if text}}

    def _require_reason(self, values: dict[str, Any]) -> None:
        """An outdated form shows its conflict first: the other status may be somebody else's change."""
        dam = self.dam
        if not dam or values.get("version") != dam.version or values.get("reason") != "":
            return
        if (status := values.get("status", dam.status)) != dam.status and not status_refusal(dam, status):
            self.add_error("reason", _("Say why the status changes. The region above will read this."))
            self.fields["reason"].widget.attrs["autofocus"] = True


def _listed(sent: str | None) -> list[str]:
    try:
        headings = json.loads(sent or "")
    except (ValueError, RecursionError):
        return []
    is_sound = isinstance(headings, list) and all(isinstance(each, str) and "\0" not in each for each in headings)
    return headings[:MAX_COLUMNS] if is_sound else []


class AppraisalForm(forms.Form):
    def __init__(self, *args: Any, dam: Dam, appraisal: SafetyAppraisal | None = None) -> None:
        super().__init__(*args)
        self.initial = forms.model_to_dict(appraisal) if appraisal else {}
        self.fields = forms.fields_for_model(SafetyAppraisal, APPRAISAL_FIELDS, widgets={"appraised_on": DateInput()})
        self.fields["report"] = forms.ModelChoiceField(
            Attachment.objects.filter(dam__in=dam.record_ids()),
            required=False,
            label=_("Report: one of the dam's files"),
        )
        self.fields["file"] = forms.FileField(required=False, label=_("Report: a new file"))
        if appraisal:
            self.fields["reason"] = forms.CharField(label=_("Reason for the change"), required=False, max_length=500)
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)

    def clean_findings(self) -> str:
        return str(self.cleaned_data["findings"]).replace("\r\n", "\n")
