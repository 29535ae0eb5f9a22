"""The five figures of a failure mode, each typed or taken from a source."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.assessments.content.fields import SHOWN_FIGURES
from apps.assessments.content.set_aside import TYPED, OfFigure
from apps.core import text
from apps.core.fields import ProbabilityField, QuantityField
from apps.core.figures.reader import Path
from apps.core.figures.sheet import Sheet, Stored
from apps.core.figures.source import sources_for
from apps.core.tables import units

Offers = dict[str, Stored]  # what each source offers for the dam, by its key


@dataclass(frozen=True)
class FigureKind:
    key: str
    field: Callable[..., forms.Field]
    show: Callable[[float | None], str]

    @property
    def label(self) -> StrOrPromise:
        return SHOWN_FIGURES[self.key]


_money = partial(QuantityField, quantity=units.MONEY, scale=text.WAN)
_people = partial(QuantityField, quantity=units.PEOPLE)

FIGURES = (
    FigureKind("probability", ProbabilityField, text.scientific),
    FigureKind("life_loss", _people, text.number),
    FigureKind("economic_loss_yuan", _money, text.in_wan),
    FigureKind("social_env_index", QuantityField, text.number),
    FigureKind("environmental_loss_yuan", _money, text.in_wan),
)


class Figure:
    """Holds the fields of every method, so that trying another method loses no typing.

    `kept` is what `set_aside` gave at the last save.
    """

    def __init__(
        self, sheet: Sheet, prefix: str, kind: FigureKind, mode: Stored, offers: Offers, kept: OfFigure
    ) -> None:
        self.sheet, self.prefix, self.kind = sheet, prefix, kind
        basis = mode.get(f"{kind.key}_basis") or {}
        for method, typing in kept.items():
            if method != basis.get("method", TYPED):  # the API may have chosen it since
                sheet.retype(prefix if method == TYPED else f"{prefix}-{method}", typing)
        self.methods = sources_for(kind.key)
        choices = [("", _("Typed")), *((source.key, source.choice_label or source.label) for source in self.methods)]
        self.method = sheet.add(
            f"{prefix}-method", forms.ChoiceField(label=_("Method"), choices=choices), basis.get("method")
        )
        self.value = sheet.add(f"{prefix}-value", kind.field(label=kind.label), None if basis else mode.get(kind.key))
        self.low = sheet.add(f"{prefix}-low", kind.field(label=_("Low estimate")), mode.get(f"{kind.key}_low"))
        self.high = sheet.add(f"{prefix}-high", kind.field(label=_("High estimate")), mode.get(f"{kind.key}_high"))
        for field, column in ((self.method, _("Method")), (self.low, self.low.label), (self.high, self.high.label)):
            field.field.widget.attrs["aria-label"] = f"{kind.label}: {column}"
        for source in self.methods:
            stored = basis if basis.get("method") == source.key else {}
            source.declare(sheet, f"{prefix}-{source.key}", stored, offers[source.key])
        self.chosen = next((method for method in self.methods if method.key == self.method.value()), None)

    def read(self, path: Path) -> dict[str, Any]:
        key, basis = self.kind.key, f"{self.kind.key}_basis"
        values = self.sheet.read_all({f"{key}_low": self.low, f"{key}_high": self.high}, path)
        self.sheet.read(self.method, (*path, basis), (*path, key))
        if self.chosen:
            return values | {basis: {"method": self.chosen.key, **self.chosen.read((*path, basis))}}
        return values | self.sheet.read_all({key: self.value}, path)

    def set_aside(self) -> OfFigure:
        """The typing of each method that is not chosen, unless it is as the editor offered it."""
        typed = self.sheet.typing[self.value.name]
        kept = {TYPED: {"value": typed}} if self.chosen and typed.strip() else {}
        for source in self.methods:
            if source is not self.chosen:
                untouched = Sheet({})
                type(source)(source.figure).declare(untouched, source.prefix, {}, source.offered)
                if (typing := self.sheet.typed_under(source.prefix)) != untouched.typed_under(source.prefix):
                    kept[source.key] = typing
        return kept
