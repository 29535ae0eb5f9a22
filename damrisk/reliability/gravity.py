"""Sliding of a gravity dam on its base, per metre of its length (Chen 2019, §4.1)."""

import math
from copy import deepcopy
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from damrisk.messages import N_, InputError
from damrisk.validation import mapping, number, sequence, set_numbers

from .problem import Problem

VARIABLES = ("Hu", "Hd", "f", "c", "alpha")

# The paper omits the distributions. These give its printed β and design point.
CHEN_2019: dict[str, Any] = {
    "section": {
        "height_m": 100.0,
        "crest_width_m": 7.0,
        "base_width_m": 74.5,
        "downstream_slope": 0.75,
        "drain_distance_m": 4.0,
        "concrete_unit_weight_kn_m3": 24.0,
        "water_unit_weight_kn_m3": 10.0,
        "area_m2": 3744.5,
    },
    "variables": [
        {"name": "Hu", "distribution": "normal", "mean": 95.0, "cov": 0.06},
        {"name": "Hd", "distribution": "normal", "mean": 10.0, "cov": 0.06},
        {"name": "f", "distribution": "normal", "mean": 1.0, "cov": 0.25},
        {"name": "c", "distribution": "normal", "mean": 800.0, "cov": 0.3},
        {"name": "alpha", "distribution": "normal", "mean": 0.6, "cov": 0.3},
    ],
    "correlations": [["Hu", "Hd", 0.5], ["f", "c", 0.6]],
}

_RANGES = {
    "height_m": (0.5, 400),
    "crest_width_m": (0, 100),
    "base_width_m": (0.5, 600),
    "downstream_slope": (0, 5),
    "drain_distance_m": (0, 600),
    "concrete_unit_weight_kn_m3": (10, 40),
    "water_unit_weight_kn_m3": (9, 20),
}


@dataclass(frozen=True, slots=True)
class Section:
    """A section with a vertical upstream face. The slope is horizontal over vertical, and starts at the toe."""

    height_m: float
    crest_width_m: float
    base_width_m: float
    downstream_slope: float
    drain_distance_m: float
    concrete_unit_weight_kn_m3: float
    water_unit_weight_kn_m3: float
    area_m2: float | None = None

    def __post_init__(self) -> None:
        set_numbers(self, _RANGES)
        set_numbers(self, {"area_m2": (0.1, self.height_m * self.base_width_m)}, optional=True)
        if self.crest_width_m > self.base_width_m:
            raise InputError(N_("The crest cannot be wider than the base."), field="crest_width_m")
        if self.drain_distance_m > self.base_width_m:
            raise InputError(N_("The drain line must lie within the base."), field="drain_distance_m")
        widest = self.crest_width_m + self.downstream_slope * self.height_m
        if self.base_width_m > widest and not math.isclose(self.base_width_m, widest):
            raise InputError(
                N_("With this height, crest and slope the base can be at most %(width)s m wide."),
                field="base_width_m",
                width=f"{widest:g}",
            )

    @classmethod
    def from_dict(cls, data: object) -> Self:
        values = mapping(data, "section", [field.name for field in fields(cls)])
        try:
            return cls(**{**dict.fromkeys(_RANGES), **values})
        except InputError as error:
            error.field = f"section.{error.field}"
            raise

    @property
    def slope_height_m(self) -> float:
        """Where the downstream slope meets the vertical face below the crest."""
        run = self.base_width_m - self.crest_width_m
        return min(self.height_m, run / self.downstream_slope) if self.downstream_slope else 0.0

    @property
    def outline_area_m2(self) -> float:
        return self.crest_width_m * self.height_m + (self.base_width_m - self.crest_width_m) * self.slope_height_m / 2

    @property
    def weight_kn(self) -> float:
        return (self.area_m2 or self.outline_area_m2) * self.concrete_unit_weight_kn_m3

    @property
    def limit_state(self) -> str:
        """Resistance less thrust in kN/m, with the terms collected as in the paper's equation 13."""
        half = self.water_unit_weight_kn_m3 / 2
        base, drain = self.base_width_m, self.drain_distance_m
        return (
            f"({self.weight_kn:.12g} + {half * self.downstream_slope:.12g}*Hd**2"
            f" - {half * (2 * base - drain):.12g}*Hd - {half * drain:.12g}*Hu"
            f" - {half * base:.12g}*Hu*alpha + {half * base:.12g}*Hd*alpha)*f"
            f" + {base:.12g}*c - {half:.12g}*Hu**2 + {half:.12g}*Hd**2"
        )


@dataclass(frozen=True, slots=True)
class GravityDam:
    """A section and its random variables, in the JSON form of a `Problem`.

    `Hu` and `Hd` are the water depths above the base in m, `f` the friction coefficient, `c` the cohesion in kPa and
    `alpha` the share of the head difference that is left at the drain line.
    """

    section: Section
    variables: tuple[dict[str, Any], ...]
    correlations: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        names = [str(variable.get("name")) for variable in self.variables]
        if sorted(names) != sorted(VARIABLES):
            raise InputError(
                N_("A gravity dam has the variables Hu, Hd, f, c and alpha, each once."), field="variables"
            )
        place = {name: f"variables.{index}.mean" for index, name in enumerate(names)}
        highest = {"Hu": 1e4, "Hd": 1e4, "f": 5, "c": 1e5, "alpha": 1}
        mean = {
            name: number(variable.get("mean"), place[name], 0, highest[name])
            for name, variable in zip(names, self.variables, strict=True)
        }
        if mean["Hu"] > self.section.height_m:
            raise InputError(
                N_("The water stands above the crest. Give its depth above the base, not its elevation."),
                field=place["Hu"],
            )
        if mean["Hd"] > mean["Hu"]:
            raise InputError(N_("The tailwater cannot stand above the reservoir."), field=place["Hd"])

    @classmethod
    def from_dict(cls, data: object) -> Self:
        values = deepcopy(mapping(data, "inputs", ("section", "variables", "correlations")))
        section = Section.from_dict(values.get("section"))
        listed = sequence(values.get("variables"), "variables")
        variables = tuple(mapping(variable, f"variables.{index}") for index, variable in enumerate(listed))
        return cls(section, variables, sequence(values.get("correlations", ()), "correlations"))

    def to_dict(self) -> dict[str, Any]:
        return {
            "section": asdict(self.section),
            "variables": deepcopy(list(self.variables)),
            "correlations": deepcopy(list(self.correlations)),
        }

    def problem(self, name: str = "") -> Problem:
        values = self.to_dict()
        del values["section"]
        return Problem.from_dict({"name": name, "limit_state": self.section.limit_state, **values})
