"""A content's figures, as `damrisk` and ledgers know them."""

import math
from collections.abc import Mapping
from typing import Any

import damrisk
from apps.core.figures.source import source_of

from .fields import MODE_FIGURES, Content

_LEDGER_NAMES = {figure: "failure_probability" if figure == "probability" else figure for figure in MODE_FIGURES}
_WITH_RANGES = [figure + end for figure in MODE_FIGURES for end in ("", "_low", "_high")]


def dam_risk(
    content: Mapping[str, Any], *, province: str | None = None, capacity_m3: float | None = None
) -> damrisk.DamRisk:
    return damrisk.DamRisk(
        modes=tuple(map(damrisk.FailureMode.from_dict, content.get("modes", ()))),
        exclusive=content.get("exclusive", False),
        consequence_score=content.get("consequence_score"),
        death_probability=content.get("death_probability"),
        province=province,
        capacity_m3=capacity_m3,
    )


def ends(mode: Mapping[str, Any], figure: str) -> tuple[float | None, float | None]:
    """A figure's low and high estimates. Where none is typed, its source may give one."""
    basis = mode.get(f"{figure}_basis")
    low, high = source_of(basis, figure).ends(basis) if basis and figure in mode else (None, None)
    return mode.get(f"{figure}_low", low), mode.get(f"{figure}_high", high)


def best_estimates(content: Mapping[str, Any]) -> dict[str, list[float]]:
    """The values that each figure takes in any mode, to six digits, which survive a form or a spreadsheet."""
    holders = [*content["modes"], content]
    found = {
        name: sorted({float(f"{holder[name]:.6g}") for holder in holders if name in holder})
        for name in (*MODE_FIGURES, "consequence_score")
    }
    return {name: values for name, values in found.items() if values}


def same_figures(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether two clean contents agree in every mode's figures and ranges, whatever their texts."""
    if one["modes"] == other["modes"]:
        return True
    return len(one["modes"]) == len(other["modes"]) and all(
        math.isclose(mode.get(key, -1), twin.get(key, -1), rel_tol=1e-9)
        for mode, twin in zip(one["modes"], other["modes"], strict=True)
        for key in _WITH_RANGES
    )


def from_figures(figures: Mapping[str, float | None]) -> Content:
    """The clean content for a ledger's checked row: one unnamed mode that stands for the whole dam."""
    mode = {key: value + 0.0 for key, name in _LEDGER_NAMES.items() if (value := figures.get(name)) is not None}
    score = figures.get("consequence_score")
    return {"modes": [mode]} if score is None else {"modes": [mode], "consequence_score": score + 0.0}


def to_figures(content: Mapping[str, Any]) -> dict[str, float]:
    """The inverse of `from_figures`. Only a content with one mode has a ledger's figures."""
    if len(modes := content.get("modes", ())) != 1:
        return {}
    figures = {name: modes[0].get(key) for key, name in _LEDGER_NAMES.items()}
    figures["consequence_score"] = content.get("consequence_score")
    return {name: value for name, value in figures.items() if value is not None}
