"""The socio-economic constants of an appraisal."""

from copy import copy
from dataclasses import dataclass
from typing import Self

from damrisk.validation import number, set_numbers

# Wide enough for any country, and narrow enough to refuse most per cents typed for shares, or 万元 for yuan.
RANGES = {
    "gdp_per_capita_yuan": (100.0, 1e8),
    "mortality_rate": (1e-4, 0.1),
    "utility_exponent": (0.01, 1.0),
    "demographic_constant": (0.01, 1.0),
    "discount_rate": (0.0, 0.5),
    "value_of_life_yuan": (1e4, 1e10),
    "gdp_growth": (-0.3, 0.3),
}


@dataclass(frozen=True, slots=True)
class Constants:
    """G, m, q and C_F default to China's in 2013 (Chen 2019), and V to Peng 2014a's. Rates are shares per year."""

    gdp_per_capita_yuan: float = 41_908.0
    mortality_rate: float = 0.00716
    utility_exponent: float = 0.2
    demographic_constant: float = 0.19
    discount_rate: float = 0.08
    value_of_life_yuan: float = 600_000.0
    gdp_growth: float = 0.0

    def __post_init__(self) -> None:
        set_numbers(self, RANGES)

    def after(self, years: int) -> Self:
        """The same, with G grown over so many years."""
        return self._with("gdp_per_capita_yuan", self.gdp_per_capita_yuan * (1 + self.gdp_growth) ** years)

    def at_rate(self, discount_rate: float) -> Self:
        return self._with("discount_rate", number(discount_rate, "discount_rate", *RANGES["discount_rate"]))

    def _with(self, name: str, value: float) -> Self:
        # Not `replace`, which would check again: a grown G may lie outside the range for a typed one.
        changed = copy(self)
        object.__setattr__(changed, name, value)
        return changed
