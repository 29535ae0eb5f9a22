"""An analysis beside the one it was copied from and that one's other copies."""

from typing import Any, NamedTuple

from django.db.models import Q
from django.utils.translation import gettext

from apps.core.text import UNKNOWN
from apps.reliability import labels
from apps.reliability.forms.analyses import SECTION_LABELS
from apps.reliability.models import Analysis, AnalysisResult


class Compared(NamedTuple):
    analysis: Analysis
    latest: AnalysisResult | None
    changes: list[tuple[str, str, str]] | None  # None for the original

    @property
    def method(self) -> object:
        used = self.latest.result.method if self.latest else self.analysis.method
        return labels.METHODS.get(used, used)


def family(analysis: Analysis) -> list[Compared]:
    """The original first, then its copies, then this analysis's own. Empty if there is nothing to compare."""
    original = analysis.based_on if analysis.based_on and not analysis.based_on.voided_at else analysis
    if analysis.voided_at:
        return []
    copies = Analysis.objects.filter(Q(based_on=original) | Q(based_on=analysis), voided_at=None).order_by("pk")
    rows = [Compared(copy, copy.latest, changes(original, copy)) for copy in copies]
    return [Compared(original, original.latest, None), *rows] if rows else []


def changes(original: Analysis, copy: Analysis) -> list[tuple[str, str, str]]:
    """The name, old value and new value of each input that differs."""
    before, after = _inputs(original), _inputs(copy)
    return [
        (name, _shown(before.get(name)), _shown(after.get(name)))
        for name in before | after
        if before.get(name) != after.get(name)
    ]


def _shown(value: Any) -> str:
    if value is None:
        return UNKNOWN
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _inputs(analysis: Analysis) -> dict[str, Any]:
    inputs = analysis.inputs
    named = {str(SECTION_LABELS[name]): value for name, value in inputs.get("section", {}).items()}
    named[gettext("Limit state g")] = inputs.get("limit_state")
    parts = {
        "distribution": gettext("Distribution"),
        "mean": gettext("Mean"),
        "std": gettext("Standard deviation"),
        "cov": gettext("Coefficient of variation"),
        "skew": gettext("Skew"),
    }
    for variable in inputs["variables"]:
        values = {**variable, "distribution": str(labels.DISTRIBUTIONS[variable["distribution"]])}
        named |= {f"{variable['name']} · {label}": values.get(part) for part, label in parts.items()}
    for *pair, rho in inputs.get("correlations") or ():
        named[f"ρ({', '.join(sorted(pair))})"] = rho
    return named
