"""The five figures of a failure mode, and the methods on offer for each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.assessments.content.fields import SHOWN_FIGURES
from apps.assessments.content.reader import Path
from apps.assessments.forms.methods import Defaults, Factors, Land, Method, Reliability, Verbal, WarningTime
from apps.assessments.forms.sheet import Sheet, Stored
from apps.assessments.forms.tree import EventTree
from apps.core import text
from apps.core.fields import ProbabilityField, QuantityField
from apps.core.tables import units


@dataclass(frozen=True)
class FigureKind:
    key: str
    field: Callable[..., forms.Field]
    show: Callable[[float | None], str]
    methods: tuple[type[Method], ...] = ()

    @property
    def label(self) -> StrOrPromise:
        return SHOWN_FIGURES[self.key]


_money = partial(QuantityField, quantity=units.MONEY, scale=text.WAN)
_people = partial(QuantityField, quantity=units.PEOPLE)

# To offer another method, subclass `Method` and name it here.
FIGURES = (
    FigureKind("probability", ProbabilityField, text.scientific, (Verbal, EventTree, Reliability)),
    FigureKind("life_loss", _people, text.number, (WarningTime,)),
    FigureKind("economic_loss_yuan", _money, text.in_wan),
    FigureKind("social_env_index", QuantityField, text.number, (Factors,)),
    FigureKind("environmental_loss_yuan", _money, text.in_wan, (Land,)),
)


class Figure:
    """Holds the fields of every method, so that trying another method loses no typing."""

    def __init__(self, sheet: Sheet, prefix: str, kind: FigureKind, mode: Stored, defaults: Defaults) -> None:
        self.sheet, self.prefix, self.kind = sheet, prefix, kind
        basis = mode.get(f"{kind.key}_basis") or {}
        choices = [("", _("Typed")), *((method.key, method.label) for method in kind.methods)]
        self.method = sheet.add(
            f"{prefix}-method", forms.ChoiceField(label=_("Method"), choices=choices), basis.get("method")
        )
        self.value = sheet.add(f"{prefix}-value", kind.field(label=kind.label), None if basis else mode.get(kind.key))
        self.low = sheet.add(f"{prefix}-low", kind.field(label=_("Low estimate")), mode.get(f"{kind.key}_low"))
        self.high = sheet.add(f"{prefix}-high", kind.field(label=_("High estimate")), mode.get(f"{kind.key}_high"))
        for field, column in ((self.method, _("Method")), (self.low, self.low.label), (self.high, self.high.label)):
            field.field.widget.attrs["aria-label"] = f"{kind.label}: {column}"
        self.methods = [
            method(sheet, f"{prefix}-{method.key}", basis if basis.get("method") == method.key else {}, defaults)
            for method in kind.methods
        ]
        self.chosen = next((method for method in self.methods if method.key == self.method.value()), None)

    def read(self, path: Path) -> dict[str, Any]:
        key, basis = self.kind.key, f"{self.kind.key}_basis"
        values = self.sheet.read_all({f"{key}_low": self.low, f"{key}_high": self.high}, path)
        self.sheet.read(self.method, (*path, basis), (*path, key))
        if self.chosen:
            return values | {basis: {"method": self.chosen.key, **self.chosen.read((*path, basis))}}
        return values | self.sheet.read_all({key: self.value}, path)
