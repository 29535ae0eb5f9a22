"""One measure's indicators for one year."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from damrisk.expected import Reduction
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
    "raises_probability": N_("It raises the failure probability."),
    "saves_no_life": N_("It saves no life, so it has no cost per life saved."),
    "life_risk_unknown": N_("A failure probability or life loss is unknown, and so are the lives saved."),
    "economic_risk_unknown": N_("A failure probability or economic loss is unknown, and so is the loss avoided."),
    "partly_known": N_(
        "It also improves a failure mode whose loss is unknown, so its benefit may be larger. "
        "A verdict that a larger benefit could change is left open."
    ),
    "individual_risk_unknown": N_("The individual risk is unknown, and so is EWACSLS."),
    "cost_unknown": N_("Its cost is unknown."),
    "population_unknown": N_("The population at risk is unknown, so dL/L cannot be calculated."),
    "nobody_at_risk": N_("The population at risk is 0, so dL/L is not defined."),
}
# The indicators that a larger saving of lives, or of money, would raise and would lower.
_BOUNDS = {
    "life_risk": (
        ("lives_saved", "life_expectancy_change", "lqi_change", "swtp_yuan"),
        ("cost_per_life_yuan", "disproportion", "csls_yuan", "acsls_yuan", "ewacsls_yuan"),
    ),
    "economic_risk": (("loss_avoided_yuan", "income_change", "lqi_change"), ("acsls_yuan", "ewacsls_yuan")),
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
    """A measure: the risk that it leaves, and its costs. The annual cost includes any lost benefit.

    Give ``reductions``, from `damrisk.reductions`, if a mode's loss may be unknown: the difference of two lower bounds
    is no bound. Without them a reduction is the risk before less the risk after.
    """

    name: str
    after: Risk
    capital_cost_yuan: float | None = 0.0
    annual_cost_yuan: float | None = 0.0
    reductions: Mapping[str, Reduction] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        text(self.name, "name")
        set_numbers(self, _COST_RANGES, optional=True)

    def reduction(self, before: Risk, name: str) -> Reduction:
        """Return how far ``life_risk`` or ``economic_risk`` falls."""
        return self.reductions.get(name) or Reduction(_less(getattr(before, name), getattr(self.after, name)))


@dataclass(frozen=True, slots=True)
class Appraisal:
    """Amounts are per year, or per life saved. ``reasons`` are keys of REASONS, and explain every None.

    ``at_least`` and ``at_most`` name the figures that are bounds, because a reduction is only partly known.
    """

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
    capital_cost_yuan: float | None = None
    at_least: tuple[str, ...] = ()
    at_most: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[Message, ...]:
        return tuple(Message(REASONS[reason]) for reason in self.reasons)

    def to_dict(self) -> dict[str, Any]:
        lists = {name: list(getattr(self, name)) for name in ("reasons", "at_least", "at_most")}
        return {each.name: getattr(self, each.name) for each in fields(self)} | lists


def appraise(before: Risk, option: Option, population: float | None, constants: Constants) -> Appraisal:
    """Every indicator that the inputs allow, for ``population`` people at risk."""
    if population is not None:
        number(population, "population_at_risk", 0, MAX_POPULATION)
    capital, yearly, after = option.capital_cost_yuan, option.annual_cost_yuan, option.after
    cost = None if capital is None or yearly is None else alarp.annual_cost(capital, yearly, constants.discount_rate)
    falls = {name: option.reduction(before, name) for name in _BOUNDS}
    lives, loss = (fall.value for fall in falls.values())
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
        "raises_probability": lives is None and (_less(before.failure_probability, after.failure_probability) or 0) < 0,
        "saves_no_life": lives == 0,
        "life_risk_unknown": lives is None,
        "economic_risk_unknown": loss is None,
        "individual_risk_unknown": equity is None and acsls is not None,
        "cost_unknown": cost is None,
        "population_unknown": population is None,
        "nobody_at_risk": population == 0,
    }
    appraisal = Appraisal(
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
        capital_cost_yuan=capital,
    )
    partly_known = [name for name, fall in falls.items() if fall.is_at_least]
    return _as_bounds(appraisal, partly_known) if partly_known else appraisal


def _as_bounds(found: Appraisal, partly_known: list[str]) -> Appraisal:
    """Mark the figures that are bounds, and withhold each verdict that a larger reduction could change."""
    least, most = ({name for risk in partly_known for name in _BOUNDS[risk][side]} for side in (0, 1))
    is_open = {"lqi_accepted": not found.lqi_accepted}
    if "life_risk" in partly_known:
        is_open |= {name: getattr(found, name) != 1 for name in ("cost_grade", "disproportion_grade")}
        is_open["swtp_covers_cost"] = not found.swtp_covers_cost
        # More lives move a negative ratio up, and a positive one down.
        is_open |= dict.fromkeys(("acsls_yuan", "ewacsls_yuan"), (found.acsls_yuan or 0) < 0)
    withheld: dict[str, Any] = {name: None for name, holds in is_open.items() if holds}
    found = replace(found, reasons=(*found.reasons, "partly_known"), **withheld)
    at_least, at_most = (
        tuple(sorted(name for name in side if getattr(found, name) is not None)) for side in (least, most)
    )
    return replace(found, at_least=at_least, at_most=at_most)


def _equity_weight(before: Risk, after: Risk) -> float | None:
    if before.individual_risk is None or after.individual_risk is None:
        return None
    return max(before.individual_risk, INDIVIDUAL_RISK_LIMIT) / max(after.individual_risk, INDIVIDUAL_RISK_LIMIT)


def _less(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else alarp.difference(first, second)


def _per(amount: float | None, divisor: float | None) -> float | None:
    return None if amount is None or divisor is None or divisor <= 0 else amount / divisor
