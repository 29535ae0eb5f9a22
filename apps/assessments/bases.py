"""What a content's figures rest on, for `assessments/parts/bases.html`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from apps.assessments.content.fields import SHOWN_FIGURES, is_money, mode_title
from apps.assessments.labels import grade_label
from apps.core.figures.source import Working, precise, source_of
from apps.core.text import WAN, rescale, rough
from damrisk import social_index


@dataclass(frozen=True)
class FigureBasis:
    label: str
    value: str
    low: str
    high: str
    grade: str
    method: str
    working: Working | None
    drawing_template: str


@dataclass(frozen=True)
class ModeBasis:
    title: str
    evidence: str
    figures: list[FigureBasis]


def describe(content: Mapping[str, Any], *, screened: bool = False) -> list[ModeBasis]:
    """Each mode of a clean content, with the figures of which anything is known."""
    modes = [
        ModeBasis(
            mode_title(mode, index),
            mode.get("evidence", ""),
            [shown for figure in SHOWN_FIGURES if (shown := _figure(mode, figure, screened))],
        )
        for index, mode in enumerate(content.get("modes", ()))
    ]
    return [mode for mode in modes if mode.evidence or mode.figures]


def _figure(mode: Mapping[str, Any], figure: str, screened: bool) -> FigureBasis | None:
    numbers = [mode.get(figure + suffix) for suffix in ("", "_low", "_high")]
    basis = mode.get(f"{figure}_basis")
    if not basis and all(number is None for number in numbers):
        return None
    show = rough if screened else precise
    value, low, high = (show(rescale(number, divisor=WAN if is_money(figure) else 1)) for number in numbers)
    graded = figure == "social_env_index" and numbers[0] is not None
    grade = _(social_index.GRADES[social_index.grade(mode[figure])]) if graded else ""
    method, working, template = _("Estimated") if screened else _("Given directly"), None, ""
    if basis:
        source = source_of(basis, figure)
        method = f"{source.label} ({grade_label(source.grade)})" if source.grade else str(source.label)
        working = source.describe(basis) if figure in mode else source.unfinished(basis)
        template = source.drawing_template
    return FigureBasis(str(SHOWN_FIGURES[figure]), value, low, high, grade, method, working, template)
