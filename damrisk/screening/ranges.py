"""Ranges of figures, their products, and the zones that they span."""

from typing import NamedTuple, Self

import numpy as np

from damrisk.criteria import Criteria, KindCriteria, Line
from damrisk.enums import Kind, Zone
from damrisk.tolerance import TOLERANCE

from .facts import Flags, Floats

_ZONES = np.array(["", *map(str, Zone)])


class Range(NamedTuple):
    """A figure of many dams, with a low and a high that are meant as a 90% range. NaN is unknown."""

    best: Floats
    low: Floats
    high: Floats

    @classmethod
    def around(cls, best: Floats, spread: Floats, most: Floats | float = np.inf) -> Self:
        """Return the range that reaches ``spread``, a natural logarithm, each way, but not above ``most``."""
        return cls(best, best / np.exp(spread), np.minimum(best * np.exp(spread), most))


def _spread(best: Floats, end: Floats) -> Floats:
    """The signed logarithm of the ratio. It is bounded, since a low end may be 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(best > 0, np.clip(np.log(end / best), -50, 50), 0.0)


def _corner(a: Range, b: Range, side: int) -> tuple[Floats, Floats]:
    """The likeliest values of two independent figures at the low (1) or high (2) end of their product."""
    spreads = _spread(a.best, a[side]), _spread(b.best, b[side])
    both = np.maximum(np.hypot(*spreads), 1e-300)
    first, second = (np.exp(spread * abs(spread) / both) for spread in spreads)
    return a.best * first, b.best * second


def product_range(a: Range, b: Range) -> Range:
    """Return the range of the product of two independent figures: their logarithms combine in quadrature."""
    return Range(a.best * b.best, np.multiply(*_corner(a, b, 1)), np.multiply(*_corner(a, b, 2)))


def zone_spans(
    criteria: Criteria,
    probability: Range,
    life_loss: Range,
    economic_loss_yuan: Range,
    social_env_index: Range,
    is_small: Flags | bool = False,
) -> tuple[list[str], list[str]]:
    """Return each dam's zone at the low and at the high end of its figures, or "" where nothing can be judged.

    A dam counts as one scenario. ``is_small`` marks the reservoirs to which a line's small floor applies.
    """
    losses = {
        Kind.INDIVIDUAL: life_loss,
        Kind.SOCIETAL: life_loss,
        Kind.ECONOMIC: economic_loss_yuan,
        Kind.SOCIO_ENVIRONMENTAL: social_env_index,
    }
    ends = []
    for side, outermost in ((1, np.minimum), (2, np.maximum)):
        worst = np.zeros(len(probability.best), dtype=int)
        for kind, loss in losses.items():
            if rule := criteria.lines.get(kind):
                # Where a line is level only the probability counts, and its own end lies further out.
                points = _corner(probability, loss, side), (probability[side], loss.best)
                worst = np.maximum(worst, outermost(*(_zone(kind, rule, *point, is_small) for point in points)))
        ends.append(_ZONES[worst].tolist())
    return ends[0], ends[1]


def _zone(kind: Kind, rule: KindCriteria, pf: Floats, loss: Floats, is_small: Flags | bool) -> np.ndarray:
    """`zones.judge_point` on arrays: 0 for unknown, then 1 (acceptable) to 4 (extreme)."""
    probability = pf
    if kind is Kind.INDIVIDUAL:
        probability = pf * np.fmin(loss, 1) if rule.statistic == "individual_risk" else pf
        loss = np.ones_like(pf)

    def at(line: Line) -> Floats:
        floor = np.where(is_small, line.floor_for(True), line.floor)
        return np.maximum(line.constant / np.clip(loss, 1e-30, 1e30) ** line.exponent, floor)

    counts = (probability >= rule.negligible_probability * (1 - TOLERANCE)) & (loss > 0)
    zone = np.full(len(pf), 2)
    if rule.target:
        zone[~counts | (probability < at(rule.target) * (1 - TOLERANCE))] = 1
    for line, above in ((rule.limit, 3), (rule.high_risk, 4)):
        if line:
            zone[counts & (probability > at(line) * (1 + TOLERANCE))] = above
    if rule.max_failure_probability:
        zone[(pf > rule.max_failure_probability * (1 + TOLERANCE)) & (zone < 3)] = 3
    return np.where(np.isnan(pf + loss), 0, zone)
