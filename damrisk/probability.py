"""Combining failure modes: the failure probability, each mode's share of it, and exceedance curves."""

from collections.abc import Sequence
from math import expm1, fsum, log1p

Curve = tuple[tuple[float, float], ...]


def union(probabilities: Sequence[float], exclusive: bool) -> float:
    """The probability of at least one event: the sum if they are exclusive, else 1 - Π(1 - p)."""
    if len(probabilities) == 1:
        return probabilities[0]
    if exclusive:
        return min(fsum(probabilities), 1.0)
    if 1.0 in probabilities:
        return 1.0
    # abs, not a minus sign, so that no events give 0.0 rather than -0.0.
    return abs(expm1(fsum([log1p(-p) for p in probabilities])))


def carried_shares(probabilities: Sequence[float], failure_probability: float) -> tuple[float, ...]:
    """Pf divided among the modes in proportion to their probabilities. For display only."""
    total = fsum(probabilities)
    scale = failure_probability / total if total else 0.0
    return tuple([p * scale for p in probabilities])


def weighted_mean(values: Sequence[float | None], weights: Sequence[float] | None) -> float | None:
    """The mean over the modes that can occur; None if one of them lacks a value or the weights are unknown."""
    if len(values) == 1:
        return values[0]
    if not weights:
        return None
    if not any(weights):
        weights = [1.0] * len(values)
    total = fsum(weights)
    terms = []
    for value, weight in zip(values, weights, strict=True):
        if weight:
            if value is None:
                return None
            terms.append(weight / total * value)
    return fsum(terms)


def exceedance_curve(scenarios: Sequence[tuple[float, float]], exclusive: bool) -> Curve:
    """Points (x, probability of a loss of at least x) from (loss, probability) pairs, by rising x.

    Peng 2014b, equation 2, with "at least" for its "greater than". F is the union over the modes, not the sum of
    their carried shares: a share falls when another mode becomes likelier, which could improve a zone.
    """
    if len(scenarios) == 1:
        return tuple(scenarios)
    points: list[tuple[float, float]] = []
    reaching = []
    for loss, probability in sorted(scenarios, reverse=True):
        reaching.append(probability)
        if points and points[-1][0] == loss:
            points.pop()
        points.append((loss, union(reaching, exclusive)))
    return tuple(points[::-1])


def area_under(curve: Curve) -> float:
    """The expected loss of an exceedance curve."""
    starts = (0.0, *(x for x, _ in curve))
    return fsum((x - start) * probability for start, (x, probability) in zip(starts, curve, strict=False))
