"""The social and environmental index I: a product of eight factors (Peng 2014b, equation 11 and table 2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import log10, prod

from .life_loss import POPULATION_RANGE
from .messages import N_, InputError
from .tolerance import below
from .validation import entry, mapping, number

__all__ = ["FACTORS", "GRADES", "factor_value", "grade", "index", "population_factor"]


@dataclass(frozen=True, slots=True)
class FactorClass:
    description: str
    low: float
    high: float

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True, slots=True)
class Factor:
    """``classes`` holds classes 1 to 4, mildest first."""

    symbol: str
    label: str
    classes: tuple[FactorClass, ...]


def _factor(symbol: str, label: str, bounds: Sequence[float], *descriptions: str) -> Factor:
    return Factor(symbol, label, tuple(map(FactorClass, descriptions, bounds, bounds[1:])))


_WIDE = (1.0, 2.0, 3.0, 4.0, 5.0)
_NARROW = (1.0, 1.25, 1.5, 1.75, 2.0)

FACTORS = {
    "population": _factor(
        "C₁",
        N_("Population at risk"),
        _WIDE,
        N_("1 to 100 people"),
        N_("100 to 10,000 people"),
        N_("10,000 to 1,000,000 people"),
        N_("Over 1,000,000 people"),
    ),
    "settlement": _factor(
        "C₂",
        N_("Size of settlement"),
        _WIDE,
        N_("Scattered households or villages"),
        N_("Townships or populated areas"),
        N_("County or prefecture cities"),
        N_("Provincial capitals, separately planned cities and municipalities"),
    ),
    "infrastructure": _factor(
        "C₃",
        N_("Importance of infrastructure"),
        _NARROW,
        N_("Ordinary township infrastructure"),
        N_("Municipal transport, power, oil and gas lines, factories and mines"),
        N_("Provincial transport, power, oil and gas lines, factories and mines"),
        N_("National transport, power, oil and gas lines, factories and mines; military sites"),
    ),
    "heritage": _factor(
        "C₄",
        N_("Cultural heritage"),
        (1.0, 1.25, 1.5, 2.0, 2.5),
        N_("Ordinary or county-level protection"),
        N_("Provincial or municipal protection"),
        N_("National protection"),
        N_("World-level protection"),
    ),
    "river": _factor(
        "C₅",
        N_("Damage to the river channel"),
        _WIDE,
        N_("Slight damage to a small or medium river"),
        N_("Severe damage to a small or medium river"),
        N_("A small or medium river changes course, or a major river is severely damaged"),
        N_("A major river changes course"),
    ),
    "habitat": _factor(
        "C₆",
        N_("Animal and plant habitat"),
        _NARROW,
        N_("National protection class 3 or lower"),
        N_("National protection class 2"),
        N_("National protection class 1"),
        N_("World-level protection"),
    ),
    "landscape": _factor(
        "C₇",
        N_("Natural landscape"),
        _NARROW,
        N_("Rated 1A"),
        N_("Rated 2A"),
        N_("Rated 3A"),
        N_("Rated 4A or higher"),
    ),
    "pollution": _factor(
        "C₈",
        N_("Potentially polluting industry"),
        (1.0, 1.7, 2.4, 3.0, 4.0),
        N_("Small chemical or pesticide plant"),
        N_("Medium chemical or pesticide plant"),
        N_("Large chemical or pesticide plant"),
        N_("Very large chemical or pesticide plant, nuclear power station or nuclear store"),
    ),
}

GRADES = {
    "IV": N_("Grade IV (ordinary)"),
    "III": N_("Grade III (considerable)"),
    "II": N_("Grade II (major)"),
    "I": N_("Grade I (especially major)"),
}


def factor_value(factor: str, class_number: int, value: float | None = None) -> float:
    """The middle of the class (1 to 4), or a value chosen within it."""
    classes = entry(factor, "factor", FACTORS).classes
    chosen = entry(class_number, factor, dict(enumerate(classes, start=1)))
    return chosen.middle if value is None else number(value, factor, chosen.low, chosen.high)


def population_factor(population: float) -> float:
    """C₁ = 1 + lg(P)/2, held to 1…5. It passes through the bounds of the table's classes."""
    people = number(population, "population", *POPULATION_RANGE)
    return min(1 + log10(max(people, 1.0)) / 2, 5.0)


def index(values: Mapping[str, float]) -> float:
    """I, from the value of each of the eight factors."""
    given = mapping(values, "factors", FACTORS)
    if missing := [key for key in FACTORS if key not in given]:
        raise InputError(
            N_("All eight factors are needed; missing: %(keys)s."), field="factors", keys=", ".join(missing)
        )
    return prod(number(given[key], key, 1.0, factor.classes[-1].high) for key, factor in FACTORS.items())


def grade(social_env_index: float) -> str:
    """A key of `GRADES`: IV below 10, III below 100, II below 1,000, else I."""
    value = number(social_env_index, "social_env_index", 1.0, 1e4)
    return next((key for key, bound in (("IV", 10), ("III", 100), ("II", 1000)) if below(value, bound)), "I")
