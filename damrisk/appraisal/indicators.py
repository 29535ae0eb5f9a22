"""One measure's indicators for one year."""

from dataclasses import dataclass, fields
from typing import Any, Self

from damrisk.messages import N_, Message
from damrisk.results import Evaluation
from damrisk.validation import number, set_numbers, text

from . import alarp
from .constants import Constants

INDIVIDUAL_RISK_LIMIT = 1e-4
MAX_POPULATION = 1e10
_RISK_RANGES = {
    "failure_probability": (0.0, 1.0),
    "life_risk": (0.0, 1e11),
    "economic_risk": (0.0, 1e19),
    "individual_risk": (0.0, 1.0),
}
_COST_RANGES = {"capital_cost_yuan": (0.0, 1e15), "annual_cost_yuan": (0.0, 1e15)}

REASONS = {
    "raises_life_risk": N_("It raises the risk to life, so it has no cost per life saved."),
    "raises_economic_risk": N_("It raises the economic risk."),
    "saves_no_life": N_("It saves no life, so it has no cost per life saved."),
    "life_risk_unknown": N_("A failure probability or life loss is unknown, and so are the lives saved."),
    "economic_risk_unknown": N_("A failure probability or economic loss is unknown, and so is the loss avoided."),
    "individual_risk_unknown": N_("The individual risk is unknown, and so is EWACSLS."),
    "cost_unknown": N_("Its cost is unknown."),
    "population_unknown": N_("The population at risk is unknown, so dL/L cannot be calculated."),
    "nobody_at_risk": N_("The population at risk is 0, so dL/L is not defined."),
}


@dataclass(frozen=True, slots=True)
class Risk:
    """A dam's yearly Pf, expected deaths, expected loss in yuan, and the risk of the most exposed person."""

    failure_probability: float | None
    life_risk: float | None
    economic_risk: float | None
    individual_risk: float | None = None

    def __post_init__(self) -> None:
        set_numbers(self, _RISK_RANGES, optional=True)

    @classmethod
    def of(cls, result: Evaluation) -> Self:
        return cls(result.failure_probability, result.life_risk, result.economic_risk, result.individual_risk)


@dataclass(frozen=True, slots=True)
class Option:
    """A measure: the risk that it leaves, and its costs. The annual cost includes any lost benefit."""

    name: str
    after: Risk
    capital_cost_yuan: float | None = 0.0
    annual_cost_yuan: float | None = 0.0

    def __post_init__(self) -> None:
        text(self.name, "name")
        set_numbers(self, _COST_RANGES, optional=True)


@dataclass(frozen=True, slots=True)
class Appraisal:
    """Amounts are per year, or per life saved. ``reasons`` are keys of REASONS, and explain every None."""

    name: str
    annualised_cost_yuan: float | None
    lives_saved: float | None
    loss_avoided_yuan: float | None
    cost_per_life_yuan: float | None
    cost_grade: int | None
    disproportion: float | None
    disproportion_grade: int | None
    income_change: float | None
    life_expectancy_change: float | None
    lqi_change: float | None
    lqi_accepted: bool | None
    swtp_yuan: float | None
    swtp_covers_cost: bool | None
    csls_yuan: float | None
    acsls_yuan: float | None
    ewacsls_yuan: float | None
    raises_risk: bool
    reasons: tuple[str, ...]

    @property
    def notes(self) -> tuple[Message, ...]:
        return tuple(Message(REASONS[reason]) for reason in self.reasons)

    def to_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"reasons": list(self.reasons)}


def appraise(before: Risk, option: Option, population: float | None, constants: Constants) -> Appraisal:
    """Every indicator that the inputs allow, for ``population`` people at risk."""
    if population is not None:
        number(population, "population_at_risk", 0, MAX_POPULATION)
    capital, yearly, after = option.capital_cost_yuan, option.annual_cost_yuan, option.after
    cost = None if capital is None or yearly is None else alarp.annual_cost(capital, yearly, constants.discount_rate)
    lives = _less(before.life_risk, after.life_risk)
    loss = _less(before.economic_risk, after.economic_risk)
    gdp, exponent = constants.gdp_per_capita_yuan, constants.utility_exponent

    per_life = None if cost is None else alarp.cost_per_life(cost, lives, constants.value_of_life_yuan)
    disproportion = _per(per_life, constants.value_of_life_yuan)
    net_cost = _less(cost, loss)
    # N cancels out of SWTP. And dL/L = q·(SWTP + ΔEcon − c₁)/(N·G), which is exactly 0 where a measure breaks even.
    longer_lives = None if lives is None else constants.demographic_constant * lives / constants.mortality_rate
    swtp = None if longer_lives is None else gdp / exponent * longer_lives
    income = None if population is None else population * gdp
    lqi = _per(_less(swtp, net_cost), _per(income, exponent))
    acsls, equity = _per(net_cost, lives), _equity_weight(before, after)

    found = {
        "raises_life_risk": lives is not None and lives < 0,
        "raises_economic_risk": loss is not None and loss < 0,
        "saves_no_life": lives == 0,
        "life_risk_unknown": lives is None,
        "economic_risk_unknown": loss is None,
        "individual_risk_unknown": equity is None and acsls is not None,
        "cost_unknown": cost is None,
        "population_unknown": population is None,
        "nobody_at_risk": population == 0,
    }
    return Appraisal(
        name=option.name,
        annualised_cost_yuan=cost,
        lives_saved=lives,
        loss_avoided_yuan=loss,
        cost_per_life_yuan=per_life,
        cost_grade=alarp.grade(per_life, alarp.COST_LINES_YUAN),
        disproportion=disproportion,
        disproportion_grade=alarp.grade(disproportion, alarp.DISPROPORTION_LINES),
        income_change=_per(_less(loss, cost), income),
        life_expectancy_change=_per(longer_lives, population),
        lqi_change=lqi,
        lqi_accepted=None if lqi is None else lqi >= 0,
        swtp_yuan=swtp,
        swtp_covers_cost=None if (margin := _less(swtp, cost)) is None else margin >= 0,
        csls_yuan=_per(cost, lives),
        acsls_yuan=acsls,
        ewacsls_yuan=_per(acsls, equity),
        raises_risk=found["raises_life_risk"] or found["raises_economic_risk"],
        reasons=tuple(reason for reason, holds in found.items() if holds),
    )


def _equity_weight(before: Risk, after: Risk) -> float | None:
    if before.individual_risk is None or after.individual_risk is None:
        return None
    return max(before.individual_risk, INDIVIDUAL_RISK_LIMIT) / max(after.individual_risk, INDIVIDUAL_RISK_LIMIT)


def _less(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else alarp.difference(first, second)


def _per(amount: float | None, divisor: float | None) -> float | None:
    return None if amount is None or divisor is None or divisor <= 0 else amount / divisor
