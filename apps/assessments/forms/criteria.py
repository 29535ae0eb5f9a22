from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.assessments import labels
from apps.assessments.criteria import wording
from apps.assessments.models import CriteriaSet
from apps.core.fields import QuantityField
from apps.core.forms import VersionedForm
from apps.core.roles import ADMINISTRATORS
from apps.core.tables import units
from apps.core.text import WAN, translate
from damrisk import InputError, Kind, KindCriteria, Line, Statistic

_LINE_PARTS = {
    "constant": _("Constant C"),
    "exponent": _("Exponent n"),
    "floor": _("Floor (per year)"),
    "small_floor": _("Floor for small reservoirs (per year)"),
}
_WEIGHTS = ("weight_life", "weight_economy", "weight_society")
_BANDS = ("band_low", "band_high")
_INDEX_FIELDS = (*_WEIGHTS, "b", *_BANDS)
_ECOSYSTEM_FIELDS = ("ecosystem_value_yuan_per_ha", "environmental_unit_yuan")
_EXPONENT_FIELDS = ("exponent_from", "environmental_exponent", *wording.BASIS)
_EXPONENT_SOURCES = {
    "province": wording.BY_PROVINCE,
    "fixed": _("Fixed: the exponent typed here"),
    "derived": _("Derived from per-capita GDP and ecosystem value"),
}


class CopyForm(forms.Form):
    region = forms.ModelChoiceField(Region.objects.none(), label=_("Region"))
    title = forms.CharField(label=_("Title"), max_length=200)

    def __init__(self, *posted: Any, user: User, original: CriteriaSet) -> None:
        super().__init__(*posted)
        self.initial = {"region": original.region_id}
        self.fields["region"].queryset = regions_for_copy(user, original)  # type: ignore[attr-defined]


def regions_for_copy(user: User, original: CriteriaSet) -> Any:
    regions = user.regions_with(ADMINISTRATORS)
    return regions.under(original.region) if original.region else regions


def _line_parts(kind: Kind, rule: KindCriteria) -> tuple[str, ...]:
    """What can be set on each of the kind's lines."""
    if kind is Kind.ENVIRONMENTAL:
        return tuple(_LINE_PARTS)
    if rule.statistic is not Statistic.CURVE:
        return ("constant",)
    return tuple(_LINE_PARTS) if rule.has_small_floor else ("constant", "exponent", "floor")


class CriteriaForm(VersionedForm):
    """Cleans to the values that `services.update_set` takes. `damrisk` does the checking."""

    title = forms.CharField(label=_("Title"), max_length=200)

    def __init__(self, *posted: Any, criteria_set: CriteriaSet) -> None:
        super().__init__(*posted)
        self.initial = {"version": criteria_set.version, "title": criteria_set.title}
        self.criteria = criteria = criteria_set.criteria
        for kind, rule in criteria.lines.items():
            self._add_kind(kind, rule)
        values = wording.constants(criteria)
        for name in (*_INDEX_FIELDS, *_ECOSYSTEM_FIELDS):
            unit: dict[str, Any] = {"quantity": units.MONEY, "scale": WAN} if name == "environmental_unit_yuan" else {}
            self.fields[name] = QuantityField(label=wording.CONSTANTS[name], initial=values[name], **unit)
        if Kind.ENVIRONMENTAL in criteria.lines:
            self._add_exponent(criteria.environmental_exponent, criteria_set.exponent_basis)

    def _add_kind(self, kind: Kind, rule: KindCriteria) -> None:
        for name, line_label in labels.LINES.items():
            for part in _line_parts(kind, rule):
                label = f"{labels.Kind(kind).label} · {line_label} · {_LINE_PARTS[part]}"
                value = getattr(getattr(rule, name), part, None)
                field = QuantityField(label=label, initial=value, required=(name, part) == ("limit", "constant"))
                field.widget.attrs["aria-label"] = label
                self.fields[f"{kind}_{name}_{part}"] = field
        for part, part_label in wording.RULE_PARTS.items():
            if (value := getattr(rule, part)) is not None:
                self.fields[f"{kind}_{part}"] = QuantityField(label=part_label, initial=value)

    def _add_exponent(self, exponent: float | None, basis: dict[str, float]) -> None:
        source = "derived" if basis else "province" if exponent is None else "fixed"
        self.fields["exponent_from"] = forms.ChoiceField(
            label=_("Where the exponent n comes from"),
            choices=_EXPONENT_SOURCES,
            initial=source,
            widget=forms.RadioSelect,
        )
        self.fields["environmental_exponent"] = QuantityField(
            label=wording.CONSTANTS["environmental_exponent"], required=False, initial=None if basis else exponent
        )
        for name, label in wording.BASIS.items():
            self.fields[name] = QuantityField(label=label, required=False, initial=basis.get(name))

    def kinds(self) -> Iterator[dict[str, Any]]:
        for kind, rule in self.criteria.lines.items():
            parts = _line_parts(kind, rule)
            yield {
                "label": capfirst(labels.Kind(kind).label),
                "measure": wording.measure(kind, rule),
                "headers": [_LINE_PARTS[part] for part in parts],
                "rows": [
                    (text, [self[f"{kind}_{name}_{part}"] for part in parts]) for name, text in labels.LINES.items()
                ],
                "others": self._bound(*(f"{kind}_{part}" for part in wording.RULE_PARTS)),
            }

    def groups(self) -> list[tuple[Any, list[forms.BoundField]]]:
        return [
            (_("Risk index"), self._bound(*_INDEX_FIELDS)),
            (_("Ecosystem service loss"), self._bound(*_ECOSYSTEM_FIELDS, *_EXPONENT_FIELDS)),
        ]

    def _bound(self, *names: str) -> list[forms.BoundField]:
        return [self[name] for name in names if name in self.fields]

    def clean(self) -> dict[str, Any]:
        typed = dict(self.cleaned_data)
        if self.errors:
            return typed
        lines = {kind: self._rule(kind, rule, typed) for kind, rule in self.criteria.lines.items()}
        exponent, basis = self._exponent(typed)
        settings = {name: typed[name] for name in ("b", *_ECOSYSTEM_FIELDS)} | {
            "weights": [typed[name] for name in _WEIGHTS],
            "bands": [typed[name] for name in _BANDS],
            "environmental_exponent": exponent,
        }
        for name, value in settings.items():
            with self._errors_at(*{"weights": _WEIGHTS, "bands": _BANDS}.get(name, (name,))):
                replace(self.criteria, **{name: value})
        if self.errors:
            return self.cleaned_data
        data = settings | {"lines": {str(kind): rule.to_dict() for kind, rule in lines.items()}}
        return {"version": typed["version"], "title": typed["title"], "data": data, "exponent_basis": basis}

    @contextmanager
    def _errors_at(self, *names: str) -> Iterator[None]:
        """`{}` in a name stands for the input that `damrisk` blames."""
        try:
            yield
        except InputError as error:
            for name in names:
                field = name.format(error.field)
                self.add_error(field if field in self.fields else None, translate(error.message))

    def _rule(self, kind: Kind, rule: KindCriteria, typed: dict[str, Any]) -> KindCriteria:
        faults = len(self.errors)
        lines: dict[str, Any] = {name: self._line(f"{kind}_{name}", rule, typed) for name in labels.LINES}
        if len(self.errors) > faults:
            return rule
        drawn = [(name, line) for name, line in lines.items() if line]
        for (lower_name, lower), (upper_name, upper) in pairwise(drawn):
            # One part at a time, so that the error stands at the two boxes that contradict each other.
            for part in _line_parts(kind, rule):
                with self._errors_at(f"{kind}_{lower_name}_{part}", f"{kind}_{upper_name}_{part}"):
                    KindCriteria(target=_part_alone(lower, part), limit=_part_alone(upper, part))
        if len(self.errors) == faults:
            others: dict[str, Any] = {part: typed.get(f"{kind}_{part}") for part in wording.RULE_PARTS}
            with self._errors_at(f"{kind}_{{}}"):
                return replace(rule, **{**lines, **others})
        return rule

    def _line(self, prefix: str, rule: KindCriteria, typed: dict[str, Any]) -> Line | None:
        if (constant := typed[f"{prefix}_constant"]) is None:
            return None
        if (exponent := typed.get(f"{prefix}_exponent", rule.limit.exponent)) is None:
            self.add_error(f"{prefix}_exponent", _("A line that has a constant needs an exponent."))
            return None
        with self._errors_at(f"{prefix}_{{}}"):
            return Line(constant, exponent, typed.get(f"{prefix}_floor") or 0, typed.get(f"{prefix}_small_floor"))
        return None

    def _exponent(self, typed: dict[str, Any]) -> tuple[float | None, dict[str, float]]:
        """The fixed exponent, and the figures from which to derive one."""
        source = typed.get("exponent_from", "province")
        needed = {"fixed": ("environmental_exponent",), "derived": tuple(wording.BASIS)}.get(source, ())
        for name in _EXPONENT_FIELDS[1:]:
            if name in needed and typed[name] is None:
                self.add_error(name, _("The chosen source of the exponent needs this."))
            elif name not in needed and typed.get(name) is not None:
                self.add_error(
                    name, _("The chosen source of the exponent does not use this. Clear it, or choose another.")
                )
        return typed.get("environmental_exponent"), {name: typed[name] for name in needed if name in wording.BASIS}


def _part_alone(line: Line, part: str) -> Line:
    if part == "small_floor":
        return Line(1, small_floor=line.floor_for(small=True))
    return replace(Line(1), **{part: getattr(line, part)})
