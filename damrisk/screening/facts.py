"""What a register knows of a dam, for one dam and as arrays for many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from damrisk.messages import N_, InputError
from damrisk.validation import number

from .dam_types import FAMILIES, family

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

MODES = ("flood", "seepage", "structure")
ANSWERS = ("good", "poor", "bad")
#: The nine questions, each with the mode that it bears on.
QUESTIONS = {
    **dict.fromkeys(("flood_standard", "spillway", "gates", "overtopped"), "flood"),
    **dict.fromkeys(("seepage", "conduit", "burrows"), "seepage"),
    **dict.fromkeys(("cracks", "slopes"), "structure"),
}
#: What works can mend. That a dam has been overtopped stays true.
MENDABLE = tuple(name for name in QUESTIONS if name != "overtopped")

_LARGEST = {
    "height_m": 1e4,
    "capacity_m3": 1e18,
    "population_at_risk": 1e10,
    "farmland_ha": 1e12,
    "warning_hours": 8760,
}
_DATES = ("appraised_on", "reinforced_on", "surveyed_on")
_ANSWER_CODES = {None: 0, "": 0, "good": 1, "poor": 2, "bad": 3}
_CLASS_CODES = {None: 0, 1: 1, 2: 2, 3: 3}
_FAMILY_CODES = {None: 0} | {name: code for code, name in enumerate(FAMILIES, start=1)}


class Facts(NamedTuple):
    """One dam. None or "" means unknown, and each of the nine questions is answered "good", "poor" or "bad"."""

    dam_type: str | None = None
    height_m: float | None = None
    capacity_m3: float | None = None
    population_at_risk: float | None = None
    farmland_ha: float | None = None
    warning_hours: float | None = None
    safety_class: int | None = None
    appraised_on: date | None = None
    reinforced_on: date | None = None
    surveyed_on: date | None = None
    flood_standard: str | None = None
    spillway: str | None = None
    gates: str | None = None
    overtopped: str | None = None
    seepage: str | None = None
    conduit: str | None = None
    burrows: str | None = None
    cracks: str | None = None
    slopes: str | None = None

    @classmethod
    def of(cls, dam: object) -> Self:
        """Return the facts of any object that has an attribute for each."""
        return cls(*(getattr(dam, name) for name in cls._fields))

    @property
    def has_old_class(self) -> bool:
        """Whether the safety class was found before the last reinforcement, and so counts as unknown."""
        return bool(self.safety_class) and self._was_reinforced_after(self.appraised_on)

    @property
    def has_old_answers(self) -> bool:
        """Whether the site was visited before the last reinforcement, so that the answers count as unknown."""
        return self._was_reinforced_after(self.surveyed_on)

    def _was_reinforced_after(self, day: date | None) -> bool:
        """Ledgers give a year or a month as its first day, so such a date may mean any day in it."""
        if day is None or self.reinforced_on is None:
            return False
        known = 3 if day.day > 1 else 2 if day.month > 1 else 1
        return day.timetuple()[:known] < self.reinforced_on.timetuple()[:known]

    def current(self) -> Self:
        """Return the facts without those that a reinforcement has outdated."""
        if self.reinforced_on is None:
            return self
        outdated = [*(["safety_class"] if self.has_old_class else []), *(MENDABLE if self.has_old_answers else [])]
        return self._replace(**dict.fromkeys(outdated))

    def to_dict(self) -> dict[str, Any]:
        """Return the known facts, fit for JSON."""
        named = zip(self._fields, self, strict=True)
        known: dict[str, Any] = {name: value for name, value in named if value or value == 0}
        for name in _DATES:
            if name in known:
                known[name] = known[name].isoformat()
        return known

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        return cls(**{**data, **{name: date.fromisoformat(data[name]) for name in _DATES if data.get(name)}})


@dataclass(frozen=True)
class Columns:
    """The current facts of many dams. Unknown is NaN in a number, and 0 in a code, whose choices count from 1."""

    family: NDArray[np.intp]
    safety_class: NDArray[np.intp]
    answers: NDArray[np.intp]  # a row for each question
    height_m: Floats
    capacity_m3: Floats
    population_at_risk: Floats
    farmland_ha: Floats
    warning_hours: Floats
    is_visited: Flags

    @classmethod
    def of(cls, dams: Sequence[Facts]) -> Self:
        current = [dam.current() for dam in dams]
        by_name = dict(
            zip(Facts._fields, zip(*current, strict=True) if dams else [()] * len(Facts._fields), strict=True)
        )
        numbers = {name: _numbers(name, by_name[name], largest) for name, largest in _LARGEST.items()}
        for name in ("height_m", "capacity_m3"):  # ledgers write 0 for unknown
            numbers[name][numbers[name] == 0] = np.nan
        return cls(
            family=_codes("dam_type", list(map(family, by_name["dam_type"])), _FAMILY_CODES),
            safety_class=_codes("safety_class", by_name["safety_class"], _CLASS_CODES),
            answers=np.array([_codes(name, by_name[name], _ANSWER_CODES) for name in QUESTIONS]),
            is_visited=np.array([dam.surveyed_on is not None and not dam.has_old_answers for dam in dams], dtype=bool),
            **numbers,
        )


def _numbers(name: str, values: Sequence[Any], largest: float) -> Floats:
    if not set(map(type, values)) <= {float, int, type(None)}:
        values = [
            None if value in (None, "") or value != value else number(value, name, 0, largest) for value in values
        ]
    column = np.array(values, dtype=float)
    for outside in column[(column < 0) | (column > largest)][:1]:
        number(float(outside), name, 0, largest)
    return column


def _codes(name: str, values: Sequence[Any], codes: Mapping[Any, int]) -> NDArray[np.intp]:
    try:
        return np.fromiter(map(codes.__getitem__, values), dtype=np.intp, count=len(values))
    except KeyError as error:
        allowed = ", ".join(str(choice) for choice in codes if choice)
        template = N_("“%(value)s” is not one of these: %(choices)s.")
        raise InputError(template, field=name, value=str(error.args[0]), choices=allowed) from None
