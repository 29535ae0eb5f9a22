"""The two forms of an analysis: a gravity dam's section, and a typed formula."""

import re
from typing import Any, ClassVar

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from apps.core.doubts import ask, is_refused
from apps.core.fields import QuantityField, WholeField
from apps.core.text import number
from apps.dams.plausibility import height_doubt
from apps.reliability import labels
from apps.reliability.forms.rows import CorrelationForm, Rows, VariableForm
from apps.reliability.section_drawing import is_area_doubtful
from damrisk import InputError

SECTION_LABELS = {
    "height_m": _("Height above the base (m)"),
    "crest_width_m": _("Crest width (m)"),
    "base_width_m": _("Base width (m)"),
    "downstream_slope": _("Downstream slope (1 : m)"),
    "drain_distance_m": _("Drain line from the heel (m)"),
    "concrete_unit_weight_kn_m3": _("Unit weight of concrete (kN/m³)"),
    "water_unit_weight_kn_m3": _("Unit weight of water (kN/m³)"),
    "area_m2": _("Section area (m²)"),
}
_OUTLINE = ("height_m", "crest_width_m", "base_width_m", "downstream_slope")
_EXCERPT = 40


class SlopeField(QuantityField):
    """The m of 1 : m. Typed as 1/0.75, it is 0.75 too, and not the quotient."""

    def read(self, text: str) -> Any:
        return super().read(re.sub(r"^[1１]\s*[:：∶/／]\s*", "", text))


class AnalysisForm(forms.Form):
    model: ClassVar[str]

    title = forms.CharField(label=_("Title"), max_length=200)
    method = forms.ChoiceField(label=_("Method"), choices=lambda: list(labels.METHODS.items()), initial="auto")
    seed = WholeField(
        label=_("Random seed"), min_value=0, initial=1, help_text=_("The same seed gives the same result.")
    )

    def __init__(self, data: QueryDict | None, inputs: dict[str, Any], **initial: Any) -> None:
        super().__init__(data, initial={**inputs, **inputs.get("section", {}), **initial})
        self.variables = Rows(VariableForm, "variables", data, inputs.get("variables", ()))
        self.correlations = Rows(CorrelationForm, "correlations", data, inputs.get("correlations", ()))

    def is_valid(self) -> bool:
        return super().is_valid() and self.variables.is_valid() and self.correlations.is_valid()

    def inputs(self) -> dict[str, Any]:
        return {"variables": self.variables.stored(), "correlations": self.correlations.stored()}

    def refuse(self, field: str | None, text: str, position: int | None = None) -> None:
        """Show a refusal at the input that a path such as `variables.2.std` names."""
        head, *path = (field or "").split(".")
        if head in ("variables", "correlations"):
            getattr(self, head).refuse(path, text)
        else:
            name = path[0] if path else head
            self.add_error(name if name in self.fields else None, text)


class GravityForm(AnalysisForm):
    model = "gravity"

    def __init__(self, data: QueryDict | None, inputs: dict[str, Any], **initial: Any) -> None:
        super().__init__(data, inputs, **initial)
        for name, label in SECTION_LABELS.items():
            kind = SlopeField if name == "downstream_slope" else QuantityField
            self.fields[name] = kind(label=label, required=name != "area_m2")
        self.fields["area_m2"].help_text = _("Leave empty to use the drawn outline.")

    def clean(self) -> None:
        ask(self, "height_m", height_doubt(self.cleaned_data.get("height_m")))
        ask(self, "area_m2", self._area_doubt(), *_OUTLINE)

    def _area_doubt(self) -> str:
        """A given area decides the weight, so it must not outlast the geometry that it belongs to."""
        from damrisk.reliability.gravity import Section

        try:
            section = Section.from_dict({name: self.cleaned_data.get(name) for name in SECTION_LABELS})
        except InputError:
            return ""  # the service names the fault
        if section.area_m2 is None or not (is_area_doubtful(section) or section.area_m2 == self["area_m2"].initial):
            return ""
        message = _("The weight will use this area, and not the outline's %(area)s m². Clear it to use the outline.")
        return message % {"area": number(section.outline_area_m2, 5)}

    def section_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in SECTION_LABELS]

    def labelled_variables(self) -> list[tuple[Any, forms.Form]]:
        return [(labels.GRAVITY_VARIABLES.get(row["name"].value(), ""), row) for row in self.variables]

    def inputs(self) -> dict[str, Any]:
        return {"section": {name: self.cleaned_data[name] for name in SECTION_LABELS}, **super().inputs()}

    def drawable_inputs(self) -> dict[str, Any] | None:
        """The section and the means, which are all that a drawing needs, or None while one is missing."""
        is_wrong = any(is_refused(self, name) for name in SECTION_LABELS)
        if is_wrong or any(row.errors.keys() & {"name", "mean"} for row in self.variables):
            return None
        return {
            "section": {name: self.cleaned_data[name] for name in SECTION_LABELS},
            "variables": [{name: row.cleaned_data[name] for name in ("name", "mean")} for row in self.variables],
        }


class FormulaForm(AnalysisForm):
    model = "formula"
    # The formula before, at and after the position of an error.
    marked: tuple[str, str, str] | None = None

    limit_state = forms.CharField(
        label=_("Limit state g"),
        help_text=_("Failure is g < 0: for example resistance less load, R - S."),
        widget=forms.Textarea({"rows": "4", "class": "font-monospace", "spellcheck": "false"}),
    )

    def clean_limit_state(self) -> str:
        return str(self.cleaned_data["limit_state"]).replace("\r\n", "\n")

    def inputs(self) -> dict[str, Any]:
        return {"limit_state": self.cleaned_data["limit_state"], **super().inputs()}

    def refuse(self, field: str | None, text: str, position: int | None = None) -> None:
        if field == "limit_state" and position:
            formula, index = self.cleaned_data["limit_state"], position - 1
            before, after = formula[:index], formula[position:]
            self.marked = (
                before if len(before) <= _EXCERPT else f"…{before[-_EXCERPT:]}",
                formula[index:position] or " ",
                after if len(after) <= _EXCERPT else f"{after[:_EXCERPT]}…",
            )
        super().refuse(field, text)


FORMS: dict[str, type[AnalysisForm]] = {form.model: form for form in (GravityForm, FormulaForm)}
