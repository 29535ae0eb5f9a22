"""The forms that start many calculations: a rerun and a sweep."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.forms import EditorRegionForm
from apps.core.doubts import ask
from apps.core.fields import ProbabilityField, QuantityField, WholeField
from apps.reliability import labels, sweeps
from apps.reliability.forms.rows import variation_doubt


class RerunForm(EditorRegionForm):
    method = forms.ChoiceField(
        label=_("Method"), required=False, choices=[("", _("Each analysis's own")), *labels.METHODS.items()]
    )


class SweepForm(forms.Form):
    def __init__(self, *args: Any, inputs: dict[str, Any], decay: bool) -> None:
        super().__init__(*args)
        if decay:
            names = [(variable["name"], variable["name"]) for variable in inputs["variables"]]
            self.fields["variables"] = forms.MultipleChoiceField(
                label=_("Strengths that decay"), choices=names, widget=forms.CheckboxSelectMultiple
            )
            self.fields["decay_per_year"] = ProbabilityField(label=_("Decay per year"), help_text=_("Such as 0.5%."))
            self.fields["years"] = WholeField(label=_("Years"), initial=50)
        else:
            self.fields["parameter"] = forms.ChoiceField(
                label=_("Parameter"), choices=list(sweeps.parameters(inputs).items())
            )
            self.fields["start"] = QuantityField(label=_("First value"))
            self.fields["stop"] = QuantityField(label=_("Last value"))
        self.fields["steps"] = WholeField(label=_("Number of points"), initial=11)

    def clean(self) -> None:
        if self.cleaned_data.get("parameter", "").endswith(".cov"):
            for name in ("start", "stop"):
                ask(self, name, variation_doubt(self.cleaned_data.get(name)), "parameter")
