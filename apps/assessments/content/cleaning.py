"""Checking a content and giving it its one stored form."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.functional import lazy
from django.utils.translation import gettext as _

import damrisk
from apps.assessments.labels import Load
from apps.core.figures.reader import Problem, Reader, is_empty, without_empty
from apps.core.figures.source import source_of, sources_for
from apps.core.text import translate
from damrisk.inputs import DAM_RANGES, MODE_RANGES
from damrisk.tolerance import above

from .fields import (
    DAM_FIGURES,
    ESTIMATES,
    LABELS,
    MAX_MODES,
    MAX_NAME,
    MAX_TEXT,
    MODE_FIGURES,
    SHOWN_FIGURES,
    Content,
    mode_title,
)
from .figures import dam_risk

_CONTENT_KEYS = {"modes", "exclusive", "summary", *DAM_FIGURES}
_MODE_KEYS = {"name", "load", "evidence"} | {
    figure + suffix for figure in MODE_FIGURES for suffix in ("", "_low", "_high", "_basis")
}
_LOADS = Load.values
# For each figure the key of its basis, and those of its value and its low and high estimates.
_KEYS_OF = {figure: (f"{figure}_basis", (figure, f"{figure}_low", f"{figure}_high")) for figure in MODE_FIGURES}
_lazy_title = lazy(mode_title, str)


class ContentError(ValidationError):
    field = "content"

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__({self.field: list(map(str, problems))})
        self.problems = problems


def clean(content: object, dam_id: int | None = None, *, draft: bool = False) -> Content:
    """The content with its derived figures computed and without empty values, or a `ContentError` with every fault.

    `modes` is always present, and `exclusive` only if true. In a `draft`, a basis may lack inputs: it is kept, and
    its figure is left out.
    """
    reader = Reader(dam_id=dam_id)
    data = reader.mapping(content, _CONTENT_KEYS) or {}
    modes_reader = reader.at(LABELS["modes"], "modes")
    modes = modes_reader.items(data.get("modes"), MAX_MODES)
    cleaned: Content = {"modes": [_mode(reader, mode, index) for index, mode in enumerate(modes)]}
    if reader.at(LABELS["exclusive"], "exclusive").flag(data.get("exclusive")):
        cleaned["exclusive"] = True
    rest: Content = {
        key: reader.at(label, key).number(data.get(key), *DAM_RANGES[key]) for key, label in DAM_FIGURES.items()
    }
    rest["summary"] = reader.at(LABELS["summary"], "summary").text(data.get("summary"), MAX_TEXT)
    cleaned |= without_empty(rest)
    try:
        dam_risk(cleaned)
    except damrisk.InputError as error:
        modes_reader.refuse(translate(error.message))
    if faults := [problem for problem in reader.problems if not (draft and problem.is_gap)]:
        raise ContentError(faults)
    return cleaned


def gaps(content: Mapping[str, Any]) -> list[Problem]:
    """The inputs that the bases of a clean draft still lack."""
    found = []
    for index, mode in enumerate(content["modes"]):
        for figure, label in SHOWN_FIGURES.items():
            if (basis := mode.get(f"{figure}_basis")) and figure not in mode:
                reader = Reader().at(mode_title(mode, index), "modes", index).at(label, f"{figure}_basis")
                reader.miss()  # stands in if the source can name nothing
                found += source_of(basis, figure).gaps(reader, basis) or reader.problems
    return found


def _mode(outer: Reader, value: object, index: int) -> Content:
    given_name = value.get("name") if isinstance(value, Mapping) else None
    title = _lazy_title({"name": Reader().text(given_name, MAX_NAME)}, index)
    reader = outer.at(title, "modes", index)
    data = reader.mapping(value, _MODE_KEYS) or {}
    mode = {
        "name": reader.at(LABELS["name"], "name").text(given_name, MAX_NAME),
        "load": reader.at(LABELS["load"], "load").choice(data.get("load"), _LOADS),
        "evidence": reader.at(LABELS["evidence"], "evidence").text(data.get("evidence"), MAX_TEXT),
    }
    for figure, label in MODE_FIGURES.items():
        plain = _plain_figure(data, figure)
        mode |= _figure(reader.at(label), data, figure) if plain is None else plain
    return without_empty(mode)


def _plain_figure(data: Mapping[str, Any], figure: str) -> Content | None:
    """A figure that is plainly clean as it stands, as most are. None leaves it to `_figure`, which is slower."""
    (basis_key, keys), (least, most) = _KEYS_OF[figure], MODE_RANGES[figure]
    if basis_key in data:
        return None
    found = {key: data[key] for key in keys if key in data}
    for key in (keys[1], figure, keys[2]):
        if key in found:
            if type(value := found[key]) is not float or not (value > 0 and least <= value <= most):
                return None
            least = value
    return found


def _figure(reader: Reader, data: Mapping[str, Any], figure: str) -> Content:
    basis_key = f"{figure}_basis"
    if is_empty(data.get(basis_key)):
        value, basis = reader.at(None, figure).number(data.get(figure), *MODE_RANGES[figure]), None
    else:
        value, basis = _derived(reader.at(None, basis_key), data[basis_key], figure)
    at_low, at_high = (reader.at(label, f"{figure}_{end}") for end, label in ESTIMATES.items())
    low = at_low.number(data.get(f"{figure}_low"), *MODE_RANGES[figure])
    high = at_high.number(data.get(f"{figure}_high"), *MODE_RANGES[figure])
    if _exceeds(low, value):
        at_low.refuse(_("It must not be above the best estimate."))
    if _exceeds(value, high):
        at_high.refuse(_("It must not be below the best estimate."))
    if value is None and _exceeds(low, high):
        at_low.refuse(_("It must not be above the high estimate."))
    return {figure: value, f"{figure}_low": low, f"{figure}_high": high, basis_key: basis}


def _exceeds(value: float | None, bound: float | None) -> bool:
    return value is not None and bound is not None and above(value, bound)


def _derived(reader: Reader, value: object, figure: str) -> tuple[float | None, Content | None]:
    faults_before = len(reader.problems)
    if (data := reader.mapping(value)) is None:
        return None, None
    sources = {source.key: source for source in sources_for(figure)}
    at_method = reader.at(LABELS["method"], "method")
    if is_empty(data.get("method")):  # no mere gap: without it, the inputs cannot be checked or kept
        at_method.refuse(_("A value is needed."))
    if (name := at_method.choice(data.get("method"), sources)) is None:
        return None, None
    source = sources[name]
    reader.mapping(data, ("method", *source.keys))
    basis = {"method": name, **without_empty(source.clean(reader, data))}
    if len(reader.problems) > faults_before:
        return None, basis
    return reader.number(source.resolve(basis), *MODE_RANGES[figure]), basis
