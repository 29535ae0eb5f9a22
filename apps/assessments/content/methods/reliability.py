"""A probability from a reliability analysis of the same dam, times the annual probability of its load case."""

from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.assessments.content.reader import Reader
from apps.reliability.models import AnalysisResult

from .base import Basis, Input, Method, Working, precise

RESULT = gettext_lazy("Reliability analysis")
LOAD_PROBABILITY = gettext_lazy("Annual probability of the load case")


def _clean(reader: Reader, data: Basis) -> dict[str, Any]:
    """`analysis`, `title` and `pf` are copied from the result, which never changes, whatever was sent."""
    usable = AnalysisResult.objects.filter(analysis__dam=reader.dam_id, pf__isnull=False)
    results = {row[0]: row[1:] for row in usable.values_list("pk", "analysis", "analysis__title", "pf")}
    chosen = reader.at(RESULT, "result").choice(data.get("result"), results, required=True)
    load = reader.at(LOAD_PROBABILITY, "load_probability").number(data.get("load_probability"), 0, 1)
    copied = dict(zip(("analysis", "title", "pf"), results.get(chosen, ()), strict=False))
    return {"result": chosen, "load_probability": 1.0 if load is None else load, **copied}


def _resolve(basis: Basis) -> float:
    return float(basis["load_probability"] * basis["pf"])


def _describe(basis: Basis) -> Working:
    formula = f"p = {precise(basis['load_probability'])} × {precise(basis['pf'])} = {precise(_resolve(basis))}"
    note = _("The annual probability of the load case, times the analysis's probability of failure under it.")
    return Working([formula], [note], link=(basis["title"], reverse("reliability:detail", args=[basis["analysis"]])))


def _inputs(basis: Basis) -> Iterator[Input]:
    yield "result", RESULT, f"{basis['title']} (#{basis['result']})"
    yield "load_probability", LOAD_PROBABILITY, basis["load_probability"]


_KEYS = ("result", "load_probability", "analysis", "title", "pf")
METHOD = Method("probability", RESULT, _KEYS, _clean, _resolve, _describe, _inputs)
