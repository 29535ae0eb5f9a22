"""A content's figures, as `damrisk` and ledgers know them."""

from collections.abc import Mapping
from typing import Any

import damrisk

from .fields import MODE_FIGURES, Content

_LEDGER_NAMES = {figure: "failure_probability" if figure == "probability" else figure for figure in MODE_FIGURES}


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
