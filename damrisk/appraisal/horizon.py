"""A measure year by year, and its discounted sums (Chen 2019)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import fsum

from damrisk.expected import Reduction
from damrisk.messages import N_, InputError
from damrisk.validation import number

from .alarp import difference
from .constants import Constants
from .indicators import Appraisal, Option, Risk, appraise

HORIZON_YEARS = range(6, 11)
PF_GROWTH_RANGE = (0.0, 1.0)
SUMMED = ("annualised_cost_yuan", "lives_saved", "loss_avoided_yuan", "swtp_yuan", "lqi_change")
_FALLING = ("life_risk", "economic_risk")


@dataclass(frozen=True, slots=True)
class Year:
    """One year of an outlook."""

    discount_factor: float
    gdp_per_capita_yuan: float
    before: Risk
    after: Risk
    appraisal: Appraisal


@dataclass(frozen=True, slots=True)
class Outlook:
    """A measure appraised in each year of a horizon."""

    name: str
    years: tuple[Year, ...]

    def discounted(self, field: str, years: int | None = None) -> float | None:
        """The discounted sum of a field in SUMMED, over the horizon or its first ``years``."""
        terms = [(year.discount_factor, getattr(year.appraisal, field)) for year in self.years[:years]]
        if any(value is None for _factor, value in terms):
            return None
        gains = fsum(factor * value for factor, value in terms if value > 0)
        return difference(gains, -fsum(factor * value for factor, value in terms if value < 0)) + 0.0


def outlook(
    before: Risk, option: Option, population: float | None, constants: Sequence[Constants], pf_growth: float = 0.0
) -> Outlook:
    """``constants`` has one entry for each year, such as ``[c.after(t) for t in range(10)]``.

    The first year is not discounted, and its discount rate holds throughout: the capital is spent then.
    Pf grows by ``pf_growth`` a year, with the measure and without, and stops at 1.
    """
    if len(constants) not in HORIZON_YEARS:
        raise InputError(N_("A horizon has 6 to 10 years."), field="years")
    number(pf_growth, "pf_growth", *PF_GROWTH_RANGE)
    rate, years = constants[0].discount_rate, []
    for elapsed, of_year in enumerate(constants):
        growth = (1 + pf_growth) ** elapsed
        without, left = _grown(before, growth), _grown(option.after, growth)
        falls = {name: _grown_fall(before, option, name, growth) for name in _FALLING if name in option.reductions}
        appraisal = appraise(without, replace(option, after=left, reductions=falls), population, of_year.at_rate(rate))
        years.append(Year((1 + rate) ** -elapsed, of_year.gdp_per_capita_yuan, without, left, appraisal))
    return Outlook(option.name, tuple(years))


def _factor(risk: Risk, growth: float) -> float:
    pf = risk.failure_probability
    return min(growth, 1 / pf) if pf else growth


def _grown_fall(before: Risk, option: Option, name: str, growth: float) -> Reduction:
    """The two sides grow alike until the Pf of one reaches 1."""
    fall, without, left = option.reductions[name], _factor(before, growth), _factor(option.after, growth)
    if fall.value is None:
        return fall
    value = difference(fall.value * without, (getattr(option.after, name) or 0.0) * (left - without))
    return Reduction(None) if fall.is_at_least and value <= 0 else fall._replace(value=value)


def _grown(risk: Risk, growth: float) -> Risk:
    pf, factor = risk.failure_probability, _factor(risk, growth)

    def scaled(value: float | None, most: float = float("inf")) -> float | None:
        return None if value is None else min(value * factor, most)

    return Risk(scaled(pf, 1.0), scaled(risk.life_risk), scaled(risk.economic_risk), scaled(risk.individual_risk, 1.0))
