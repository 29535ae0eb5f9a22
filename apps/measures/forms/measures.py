"""The forms of a measure."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.assessments.content.fields import SHOWN_FIGURES, is_money, mode_title
from apps.assessments.models import Assessment
from apps.core.doubts import ask
from apps.core.fields import ProbabilityField, QuantityField
from apps.core.figures.reader import is_empty, trail, without_empty
from apps.core.figures.source import Source, source_of
from apps.core.models import snapshot
from apps.core.money import MoneyField
from apps.core.tables import units
from apps.core.text import WAN
from apps.measures import doubts, services, wording
from apps.measures.effects import CONSEQUENCES, FACTOR, ONLY_ONE_WAY, Effect, EffectsError, naming_sources, sources
from apps.measures.models import Measure

_TYPED = ("probability", "factor", *CONSEQUENCES)


def _name(index: int, key: str, source: Source | None = None) -> str:
    if source:
        key = (f"{source.key}_" if source.measure_prefix is None else source.measure_prefix) + key
    return f"mode{index}_{key}"


def initial_of(measure: Measure, effects: Sequence[Effect]) -> dict[str, Any]:
    initial = snapshot(measure, (*services.FACTS, "version"))
    for index, effect in enumerate(effects):
        initial |= {_name(index, key): value for key, value in effect.items()}
        if basis := effect.get("probability_basis"):
            initial |= {_name(index, key, source_of(basis, "probability")): value for key, value in basis.items()}
    return initial


class MeasureForm(forms.Form):
    """A measure's facts, and a group of fields for each of the assessment's modes."""

    name = forms.CharField(label=_("Name"), max_length=200)
    kind = forms.ChoiceField(label=_("Kind"), choices=Measure.Kind.choices)
    capital_cost_fen = MoneyField(label=wording.COSTS["capital_cost_fen"])
    annual_cost_fen = MoneyField(label=wording.COSTS["annual_cost_fen"], initial=0)
    lost_benefit_fen = MoneyField(
        label=wording.COSTS["lost_benefit_fen"],
        initial=0,
        help_text=_("Such as power or water that is no longer sold."),
    )
    description = forms.CharField(label=_("Description"), max_length=4000, required=False, widget=forms.Textarea)
    assessment_id = forms.IntegerField(widget=forms.HiddenInput)
    version = forms.IntegerField(widget=forms.HiddenInput, initial=1)

    def __init__(
        self, *data: Any, assessment: Assessment, without: Sequence[str] = (), is_carried: bool = False, **options: Any
    ) -> None:
        super().__init__(*data, **options)
        self.is_carried = is_carried  # its figures were set against those of another assessment
        self.assessment, self.modes = assessment, assessment.content["modes"]
        self.fields["assessment_id"].initial = assessment.pk
        for name in without:
            del self.fields[name]
        offers = {source: source.for_dam(assessment.dam) for source in sources()}
        # For each mode: the names of each source's fields, by their keys in its basis.
        self.derived: list[dict[Source, dict[str, str]]] = [{source: {} for source in offers} for _mode in self.modes]
        for index, derived in enumerate(self.derived):
            self.fields |= {_name(index, key): field for key, field in _typed_fields()}
            for source, names in derived.items():
                for key, field in source.measure_fields(offers[source]).items():
                    names[key], field.required = _name(index, key, source), False
                    self.fields[names[key]] = field
            for name, field in self.fields.items():
                if name.startswith(_name(index, "")):
                    field.widget.attrs["aria-label"] = trail(mode_title({}, index), str(field.label))

    def facts(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name in services.FACTS]

    def groups(self) -> Iterator[dict[str, Any]]:
        """For each mode, its figures' present values and their fields."""
        for index, mode in enumerate(self.modes):
            derived = [name for names in self.derived[index].values() for name in names.values()]
            yield {
                "title": mode_title(mode, index),
                "figures": [(wording.shown(key, mode.get(key)), self[_name(index, key)]) for key in SHOWN_FIGURES],
                "other_ways": [self[name] for name in (_name(index, "factor"), *derived)],
            }

    def clean(self) -> None:
        for index in range(len(self.modes)):
            for position, (source, names, typed) in enumerate(self._filled_in(index)):
                if position:
                    self.add_error(next(iter(names.values())), naming_sources(ONLY_ONE_WAY))
                for key, fault in source.measure_faults(typed).items():
                    self.add_error(names[key], fault)
            effect = without_empty({key: self.cleaned_data.get(_name(index, key)) for key in _TYPED})
            for key, message in doubts.of_effect(self.modes[index], effect):
                ask(self, _name(index, key), message, even_if_stored=self.is_carried and key != "factor")

    def _filled_in(self, index: int) -> Iterator[tuple[Source, dict[str, str], dict[str, Any]]]:
        """The mode's sources in which anything is typed, with their fields' names and values."""
        for source, names in self.derived[index].items():
            typed = {key: self.cleaned_data[name] for key, name in names.items() if name in self.cleaned_data}
            if any(value is not False and not is_empty(value) for value in typed.values()):
                yield source, names, typed

    def values(self) -> dict[str, Any]:
        """What the services take."""
        facts = {name: value for name, value in self.cleaned_data.items() if name in services.FACTS}
        return facts | {"effects": [self._effect(index) for index in range(len(self.modes))]}

    def _effect(self, index: int) -> Effect:
        effect = without_empty({key: self.cleaned_data[_name(index, key)] for key in _TYPED})
        for source, _names, typed in self._filled_in(index):
            effect["probability_basis"] = {"method": source.key, **typed}
        return effect

    def placed(self, error: EffectsError) -> ValidationError:
        """The same faults, by this form's fields."""
        by_field: dict[str, list[str]] = {}
        for problem in error.problems:
            name = self._field_at(*problem.path[1:4]) if len(problem.path) >= 3 else "effects"
            by_field.setdefault(name, []).append(str(problem))
        return ValidationError(by_field)

    def _field_at(self, index: Any, key: Any, part: Any = None) -> str:
        if key != "probability_basis":
            return _name(index, key)
        _source, names, _typed = next(self._filled_in(index))
        return names.get(part) or next(iter(names.values()))


def _typed_fields() -> Iterator[tuple[str, forms.Field]]:
    yield "probability", ProbabilityField(label=SHOWN_FIGURES["probability"], required=False)
    yield (
        "factor",
        QuantityField(
            label=FACTOR,
            quantity=units.PROBABILITY,
            required=False,
            help_text=_("0.1 leaves a tenth of the probability."),
        ),
    )
    for key in CONSEQUENCES:
        unit: dict[str, Any] = {"quantity": units.MONEY, "scale": WAN} if is_money(key) else {}
        if key == "life_loss":
            unit = {"quantity": units.PEOPLE}
        yield key, QuantityField(label=SHOWN_FIGURES[key], required=False, **unit)


class WithdrawalForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=2000, required=False, widget=forms.Textarea)
    version = forms.IntegerField(widget=forms.HiddenInput)
