"""A probability from a reliability analysis of the same dam, times the annual probability of its load case."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.core.fields import ProbabilityField
from apps.core.figures.reader import Reader
from apps.core.figures.sheet import Fields, Stored
from apps.core.figures.source import Basis, Input, Source, Working, precise, register
from apps.core.text import UNKNOWN, moment, scientific
from apps.dams.models import Dam
from apps.dams.records import answering_to
from apps.reliability.models import AnalysisResult

_LOAD = gettext_lazy("Annual probability of the load case")


@register
class Reliability(Source):
    key = "reliability"
    label = gettext_lazy("Reliability analysis")
    noun = gettext_lazy("a reliability analysis")
    figures = ("probability",)
    keys = ("result", "load_probability", "analysis", "title", "pf")
    order = 30
    in_measures = True
    measure_prefix = ""

    def clean(self, reader: Reader, data: Basis) -> dict[str, Any]:
        """`analysis`, `title` and `pf` are copied from the result, which never changes, whatever was sent."""
        usable = _solved(reader.dam_id)
        results = {row[0]: row[1:] for row in usable.values_list("pk", "analysis", "analysis__title", "pf")}
        place = reader.at(self.label, "result")
        chosen: Any = data.get("result")
        voided = _solved(reader.dam_id, voided=True).values_list("pk", flat=True)
        if chosen and chosen not in list(results) and chosen in list(voided):
            # A gap, so that a new draft can still start from a version that used it.
            place.miss(_("This analysis has been voided. Choose another."))
            chosen = None
        else:
            chosen = place.choice(chosen, results, required=True)
        load = reader.at(_LOAD, "load_probability").number(data.get("load_probability"), 0, 1)
        copied = dict(zip(("analysis", "title", "pf"), results.get(chosen, ()), strict=False))
        return {"result": chosen, "load_probability": 1.0 if load is None else load, **copied}

    def resolve(self, basis: Basis) -> float:
        return float(basis["load_probability"] * basis["pf"])

    def describe(self, basis: Basis) -> Working:
        load, pf, p = map(precise, (basis["load_probability"], basis["pf"], self.resolve(basis)))
        note = _("The annual probability of the load case, times the analysis's probability of failure under it.")
        address = reverse("reliability:detail", args=[basis["analysis"]])
        return Working([f"p = {load} × {pf} = {p}"], [note], link=(basis["title"], address))

    def inputs(self, basis: Basis) -> Iterator[Input]:
        yield "result", self.label, basis["result"] and _name(basis)
        yield "load_probability", _LOAD, basis["load_probability"]

    def for_dam(self, dam: Dam) -> Stored:
        results = _solved(dam.pk).values_list("pk", "analysis__title", "pf", "created_at")
        return {"choices": [(pk, f"{title}: {scientific(pf)} ({moment(at)})") for pk, title, pf, at in results]}

    def own_fields(self, offered: Stored) -> Fields:
        hint = "" if offered["choices"] else _("There is none yet. Start one on the dam's Reliability tab.")
        load_hint = _("0.01 for a 100-year flood. Leave blank for 1: a load that is met every year.")
        choices = [("", UNKNOWN), *offered["choices"]]
        return {
            "result": forms.TypedChoiceField(label=self.label, choices=choices, coerce=int, help_text=hint),
            "load_probability": ProbabilityField(label=_LOAD, help_text=load_hint),
        }

    def measure_fields(self, offered: Stored) -> Fields:
        fields = self.own_fields(offered) | {"load_probability": ProbabilityField(label=_LOAD)}  # no blank for 1
        return fields if offered["choices"] else {}

    def measure_faults(self, typed: Stored) -> dict[str, str]:
        if typed.get("result") and typed.get("load_probability", 1) is None:
            return {"load_probability": _("State how likely the load case is in a year: 1 if it occurs every year.")}
        if not typed.get("result") and typed.get("load_probability") is not None:
            return {"result": _("Choose the analysis that this load case belongs to.")}
        return {}

    def summary(self, basis: Basis, digits: int) -> tuple[str, str]:
        return _name(basis), f"{scientific(basis['load_probability'], digits)} × {scientific(basis['pf'], digits)}"


def _solved(dam_id: int | None, *, voided: bool = False) -> QuerySet[AnalysisResult]:
    """The dam's results that gave a probability, newest first."""
    results = AnalysisResult.objects.filter(analysis__dam__in=answering_to(Q(pk=dam_id)), pf__isnull=False)
    return results.filter(analysis__voided_at__isnull=not voided)


def _name(basis: Basis) -> str:
    return f"{basis['title']} (#{basis['result']})"
