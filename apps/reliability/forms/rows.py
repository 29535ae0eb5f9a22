"""Tables of variables and correlations, in which each row is a small form."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from apps.core.doubts import ask
from apps.core.fields import QuantityField
from apps.core.tables.cells import fold
from apps.core.text import exact
from apps.reliability import labels

NEW_KEY = "__key__"


def variation_doubt(cov: float | None) -> str:
    """Above 1 the deviation exceeds the mean. The usual cause is a percentage without its sign."""
    if cov is None or cov <= 1:
        return ""
    message = _("This makes the standard deviation %(cov)s times the mean. If you mean %(cov)s%%, type the %% sign.")
    return message % {"cov": exact(cov)}


class RowForm(forms.Form):
    def __init__(self, data: QueryDict | None, table: str, key: str, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, prefix=f"{table}-{key}", initial=initial, use_required_attribute=False)
        self.table, self.key = table, key
        for field in self.fields.values():
            field.widget.attrs.update({"aria-label": field.label, "autocomplete": "off"})

    @property
    def is_blank(self) -> bool:
        typed = (field.data for field in self if not isinstance(field.field, forms.ChoiceField))
        return not any(text and text.strip() for text in typed)

    @staticmethod
    def initial_from(stored: Any) -> dict[str, Any]:
        raise NotImplementedError

    def stored(self) -> Any:
        raise NotImplementedError


class VariableForm(RowForm):
    name = forms.CharField(label=_("Name"), max_length=100)
    distribution = forms.ChoiceField(label=_("Distribution"), choices=lambda: list(labels.DISTRIBUTIONS.items()))
    mean = QuantityField(label=_("Mean"))
    measure = forms.ChoiceField(
        label=_("Scatter given as"), choices=[("cov", _("Coefficient of variation")), ("std", _("Standard deviation"))]
    )
    scatter = QuantityField(label=_("Scatter"), required=False)
    skew = QuantityField(label=_("Skew"), required=False)

    def clean_scatter(self) -> float | None:
        scatter: float | None = self.cleaned_data["scatter"]
        if scatter is None and self.cleaned_data.get("distribution") != "constant":
            raise forms.ValidationError(self.fields["scatter"].error_messages["required"])
        return scatter

    def clean(self) -> None:
        if self.cleaned_data.get("measure") == "cov":
            ask(self, "scatter", variation_doubt(self.cleaned_data.get("scatter")), "measure")
        elif "%" in fold(self["scatter"].data or "") and "%" not in fold(self["mean"].data or ""):
            words = {"std": exact(self.cleaned_data.get("scatter"))}
            doubt = _(
                "This is a standard deviation of %(std)s. For a share of the mean, choose the coefficient of variation."
            )
            ask(self, "scatter", doubt % words, "measure")

    @staticmethod
    def initial_from(stored: Any) -> dict[str, Any]:
        measure = "cov" if stored.get("std") is None else "std"
        return {**stored, "measure": measure, "scatter": stored.get(measure)}

    def stored(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        measure = values.pop("measure")
        values[measure] = values.pop("scatter")
        return {name: value for name, value in values.items() if value is not None}


class CorrelationForm(RowForm):
    first = forms.CharField(label=_("First variable"), widget=forms.TextInput({"list": "variable-names"}))
    second = forms.CharField(label=_("Second variable"), widget=forms.TextInput({"list": "variable-names"}))
    rho = QuantityField(label=_("Correlation coefficient"), limits=(-1, 1))

    @staticmethod
    def initial_from(stored: Any) -> dict[str, Any]:
        return dict(zip(("first", "second", "rho"), stored, strict=True))

    def stored(self) -> list[Any]:
        return [self.cleaned_data[name] for name in ("first", "second", "rho")]


class Rows:
    """Each row posts its key under the table's name, so that rows come and go without renumbering."""

    def __init__(self, row: type[RowForm], table: str, data: QueryDict | None, stored: Iterable[Any]) -> None:
        self.table = table
        self.errors: list[str] = []
        self.new_row = row(None, table, NEW_KEY)
        initial = {str(key): row.initial_from(item) for key, item in enumerate(stored)}
        if data is None:
            self.rows = [row(None, table, key, values) for key, values in initial.items()]
        else:
            posted = (row(data, table, key, initial.get(key)) for key in dict.fromkeys(data.getlist(table)))
            self.rows = [form for form in posted if not form.is_blank]

    def __iter__(self) -> Iterator[RowForm]:
        return iter(self.rows)

    def is_valid(self) -> bool:
        return all(form.is_valid() for form in self.rows)

    def stored(self) -> list[Any]:
        return [form.stored() for form in self.rows]

    def refuse(self, path: list[str], text: str) -> None:
        """Show an error at the cell, the row or the table that `path` names, such as ["2", "std"]."""
        if not path or not path[0].isdecimal() or int(path[0]) >= len(self.rows):
            self.errors.append(text)
            return
        form = self.rows[int(path[0])]
        name = "scatter" if path[-1] in ("std", "cov") else path[-1]
        form.add_error(name if name in form.fields else None, text)
