"""Ecosystem service loss, and the exponent of the environmental lines (Li 2023)."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import fsum

from .messages import N_, InputError
from .tolerance import above, below
from .validation import entry, number, set_numbers

__all__ = ["LAND_TYPES", "FloodedArea", "environmental_exponent", "loss", "unit_value"]

UNIT_VALUE_YUAN_PER_HA = 1482.67
UNIT_VALUE_RANGE = (0.0, 1e7)
AREA_RANGES = {"area_ha": (0.0, 1e9), "share": (0.0, 1.0), "years": (0.0, 1000.0)}


@dataclass(frozen=True, slots=True)
class LandType:
    """``factor`` is the worth of a hectare's services in units of D. A coarse type is the mean of its ``members``."""

    label: str
    factor: float
    members: tuple[str, ...] = ()


# The totals of Xie Gaodi et al. (2015).
FINE_LAND_TYPES = {
    "dry_farmland": LandType(N_("Dry farmland"), 4.01),
    "paddy": LandType(N_("Paddy field"), 3.89),
    "coniferous_forest": LandType(N_("Coniferous forest"), 17.53),
    "mixed_forest": LandType(N_("Mixed forest"), 23.09),
    "broadleaf_forest": LandType(N_("Broadleaf forest"), 22.95),
    "shrub": LandType(N_("Shrubland"), 15.22),
    "steppe": LandType(N_("Steppe"), 5.07),
    "shrub_grass": LandType(N_("Shrub and grass"), 19.69),
    "meadow": LandType(N_("Meadow"), 11.43),
    "wetland": LandType(N_("Wetland"), 52.02),
    "desert": LandType(N_("Desert"), 1.10),
    "bare_land": LandType(N_("Bare land"), 0.20),
    "open_water": LandType(N_("Rivers and lakes"), 125.61),
    "glacier": LandType(N_("Glacier and snow"), 10.27),
}


def _coarse(label: str, *members: str) -> LandType:
    return LandType(label, fsum(FINE_LAND_TYPES[key].factor for key in members) / len(members), members)


COARSE_LAND_TYPES = {
    "farmland": _coarse(N_("Farmland (mean)"), "dry_farmland", "paddy"),
    "forest": _coarse(N_("Forest (mean)"), "coniferous_forest", "mixed_forest", "broadleaf_forest", "shrub"),
    "grassland": _coarse(N_("Grassland (mean)"), "steppe", "shrub_grass", "meadow"),
    "swamp": _coarse(N_("Swamp"), "wetland"),
    "unused": _coarse(N_("Unused land (mean)"), "desert", "bare_land"),
    "water": _coarse(N_("Water and ice (mean)"), "open_water", "glacier"),
}
LAND_TYPES = FINE_LAND_TYPES | COARSE_LAND_TYPES


@dataclass(frozen=True, slots=True)
class FloodedArea:
    """Land of one type, the share of its services that is destroyed, and the years they take to recover."""

    land: str
    area_ha: float
    share: float = 1.0
    years: float = 1.0

    def __post_init__(self) -> None:
        entry(self.land, "land", LAND_TYPES)
        set_numbers(self, AREA_RANGES)


def loss(areas: Iterable[FloodedArea], unit_value_yuan_per_ha: float = UNIT_VALUE_YUAN_PER_HA) -> float:
    """In yuan: D · Σ area · factor · share · years."""
    unit = number(unit_value_yuan_per_ha, "unit_value_yuan_per_ha", *UNIT_VALUE_RANGE)
    return unit * fsum(area.area_ha * LAND_TYPES[area.land].factor * area.share * area.years for area in areas)


def unit_value(crops: Iterable[tuple[float, float]]) -> float:
    """D from the (planted area, net profit in yuan per hectare) of rice, wheat and maize. One crop may make a loss."""
    most = UNIT_VALUE_RANGE[1]
    checked = [(number(area, "area", 0.0, 1e12), number(profit, "profit", -most, most)) for area, profit in crops]
    total_profit = fsum(area * profit for area, profit in checked)
    if total_profit <= 0:
        raise InputError(N_("The crops must have a planted area and, taken together, a net profit."), field="crops")
    return total_profit / fsum(area for area, _ in checked)


def environmental_exponent(gdp_per_capita_yuan: float, ecosystem_value: float) -> float:
    """A region's n, with its ecosystem value per area in the paper's unit. The rule is inferred from its text."""
    wealth = _level(number(gdp_per_capita_yuan, "gdp_per_capita_yuan", 0.0, 1e9), 52_900, 80_000)
    nature = _level(number(ecosystem_value, "ecosystem_value", 0.0, 1e9), 14, 21)
    if wealth == nature == 2:
        return 2.0
    return 1.0 if wealth + nature <= 1 else 1.5


def _level(value: float, low: float, high: float) -> int:
    """0 for low, 2 for high, and 1 for the middle, which includes both bounds."""
    return 0 if below(value, low) else 2 if above(value, high) else 1
