"""The catalogue of standard works: what each mends, and what it costs. Every cost is a placeholder, and judgement."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

import numpy as np

from damrisk.enums import SizeClass
from damrisk.life_loss import WARNING_HOURS_RANGE
from damrisk.messages import N_, InputError
from damrisk.sizes import LOWER_BOUNDS_M3
from damrisk.validation import entry, mapping, number, sequence, set_numbers, text

from .facts import MENDABLE, QUESTIONS, Columns, Floats

CAPACITIES_M3 = (1e5, 1e6, 1e7, 1e8, 1e9)
COST_RANGE_YUAN = (100.0, 1e10)


@dataclass(frozen=True)
class Work:
    """A standard work. Its effect is the dam screened again as the work leaves it.

    ``costs_yuan`` are its costs at the five `CAPACITIES_M3`. The answers in ``mends`` become good; with
    ``restores_class`` the dam becomes class 1; and the warning time becomes at least ``warning_hours``.
    A work that ``removes_dam`` is for small reservoirs only, and is never proposed unasked.
    """

    key: str
    name: str
    costs_yuan: tuple[float, ...]
    mends: tuple[str, ...] = ()
    restores_class: bool = False
    warning_hours: float | None = None
    removes_dam: bool = False

    def __post_init__(self) -> None:
        if not all(0 < len(text(getattr(self, name), name).strip()) <= 100 for name in ("key", "name")):
            raise InputError(N_("A work needs a key and a name, of at most 100 characters each."), field="name")
        costs = tuple(number(cost, "costs_yuan", *COST_RANGE_YUAN) for cost in sequence(self.costs_yuan, "costs_yuan"))
        if len(costs) != len(CAPACITIES_M3) or list(costs) != sorted(costs):
            raise InputError(N_("Give five costs, none lower than that of a smaller reservoir."), field="costs_yuan")
        mends = {entry(name, "mends", {key: key for key in MENDABLE}) for name in sequence(self.mends, "mends")}
        object.__setattr__(self, "costs_yuan", costs)
        object.__setattr__(self, "mends", tuple(name for name in MENDABLE if name in mends))
        set_numbers(self, {"warning_hours": WARNING_HOURS_RANGE}, optional=True)
        for name in ("restores_class", "removes_dam"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(N_("Expected yes or no, but got “%(value)s”."), field=name, value=str(value))
        if not (self.is_structural or self.warning_hours):
            raise InputError(N_("This work changes nothing. Say what it mends."), field="mends")

    @property
    def is_structural(self) -> bool:
        return bool(self.mends or self.restores_class or self.removes_dam)

    def includes(self, other: "Work") -> bool:
        """Whether this work does all that the other does, and keeps the dam."""
        return (
            not (self.removes_dam or other.removes_dam)
            and set(self.mends) >= set(other.mends)
            and self.restores_class >= other.restores_class
            and (self.warning_hours or 0) >= (other.warning_hours or 0)
        )

    def cost_yuan(self, capacity_m3: Floats) -> Floats:
        """Return the cost to three digits: interpolated on logarithms, and level beyond the first and last capacity.

        It is NaN where the capacity is unknown, or the work does not apply.
        """
        cost: Floats = 10 ** np.interp(np.log10(capacity_m3), np.log10(CAPACITIES_M3), np.log10(self.costs_yuan))
        step = 10 ** (np.floor(np.log10(cost)) - 2)
        rounded = np.round(np.round(cost / step) * step)
        return np.where(self.removes_dam & (capacity_m3 >= LOWER_BOUNDS_M3[SizeClass.MEDIUM]), np.nan, rounded)

    def applied(self, dams: Columns, warning_hours: Floats) -> Columns:
        """Return the dams as this work leaves them. ``warning_hours`` is their present warning, known or assumed."""
        answers = dams.answers.copy()
        answers[self.mended_rows] = 1
        return replace(
            dams,
            answers=answers,
            safety_class=np.ones_like(dams.safety_class) if self.restores_class else dams.safety_class,
            warning_hours=np.maximum(warning_hours, self.warning_hours or 0),
        )

    @property
    def mended_rows(self) -> list[int]:
        return [row for row, name in enumerate(QUESTIONS) if name in self.mends]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"costs_yuan": list(self.costs_yuan), "mends": list(self.mends)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        given = mapping(data, "works", [field.name for field in fields(cls)])
        return cls(**{"key": "", "name": "", "costs_yuan": (), **given})


def _wan(*costs: float) -> tuple[float, ...]:
    return tuple(cost * 1e4 for cost in costs)


CATALOGUE = (
    Work("full", N_("Full reinforcement"), _wan(150, 300, 1500, 6000, 20_000), MENDABLE, restores_class=True),
    Work("spillway", N_("Spillway works"), _wan(50, 100, 500, 2000, 7000), ("flood_standard", "spillway", "gates")),
    Work("seepage", N_("Seepage cut-off and conduit"), _wan(50, 100, 500, 2000, 7000), ("seepage", "conduit")),
    Work("slopes", N_("Slope and crest repair"), _wan(30, 60, 300, 1200, 4000), ("cracks", "slopes")),
    Work("termites", N_("Termite treatment"), _wan(5, 10, 30, 80, 200), ("burrows",)),
    Work("warning", N_("Warning system and plan"), _wan(15, 30, 100, 400, 1500), warning_hours=1),
    # A dam gets one work, so the usual pair is a work of its own.
    Work(
        "full_and_warning",
        N_("Full reinforcement with a warning system"),
        _wan(165, 330, 1600, 6400, 21_500),
        MENDABLE,
        restores_class=True,
        warning_hours=1,
    ),
    Work("decommission", N_("Decommissioning"), _wan(40, 100, 500, 500, 500), removes_dam=True),
)
