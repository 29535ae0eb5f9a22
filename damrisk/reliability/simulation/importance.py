"""Importance sampling from a mixture that is first adapted to the failure regions (the cross-entropy method)."""

import math
from dataclasses import replace

import numpy as np

from damrisk.reliability.arrays import Array
from damrisk.reliability.simulation import regions, subset
from damrisk.reliability.simulation.mixture import Mixture
from damrisk.reliability.simulation.sampler import TARGET_COV, UNDEFINED, Estimate, Sampler

ROUNDS = 4
ROUND_SAMPLES = 8_000
MIN_SAMPLES = 30_000
DEFENCE = 0.25  # the share kept by the first mixture, so that adapting never loses a region


def adaptive(sampler: Sampler, samples: int) -> Estimate:
    descents = [subset.run(sampler, chains=200) for _ in range(2)]
    first = regions.cover(sampler, descents)
    if first is None:
        return Estimate("importance", 0.0, math.inf, 0)
    mixture = _adapted(sampler, first)
    estimate = _sample(sampler, mixture, samples)
    if not estimate.probability:
        return estimate
    return replace(estimate, cov=math.hypot(estimate.cov, _unseen_share(mixture, estimate, descents)))


def _adapted(sampler: Sampler, first: Mixture) -> Mixture:
    mixture = fitted = first
    for _ in range(ROUNDS):
        u = mixture.draw(sampler, ROUND_SAMPLES)
        u = u[:, sampler.g(u) < 0]
        if not u.size:
            continue
        logs = mixture.log_weights(u)
        weights = np.exp(logs - logs.max())
        # Truncation (Ionides 2008) keeps one lucky point from taking over the fit.
        weights = np.minimum(weights, weights.mean() * math.sqrt(weights.size))
        fitted = Mixture.blend([(0.9, fitted), (0.1, first)]) if _has_lost(fitted, mixture, u, weights) else fitted
        fitted = fitted.refitted(u, weights)
        mixture = Mixture.blend([(1 - DEFENCE, fitted), (DEFENCE, first)])
    return mixture


def _has_lost(fitted: Mixture, mixture: Mixture, u: Array, weights: Array) -> bool:
    """Whether a fair part of the weight lies where only the defensive components reach."""
    return bool(weights[fitted.log_weights(u) > mixture.log_weights(u) + 3].sum() > 0.05 * weights.sum())


def _sample(sampler: Sampler, mixture: Mixture, samples: int) -> Estimate:
    """The mixture is fixed by now, so the estimate is unbiased. Sums are in units of exp(shift), for far tails."""
    total = squares = undefined = 0.0
    shift, cov, drawn = -math.inf, math.inf, 0
    for count in sampler.blocks(samples):
        u = mixture.draw(sampler, count)
        values = sampler.g(u)
        failed = values < 0
        drawn += count
        if failed.any():
            logs = mixture.log_weights(u[:, failed])
            previous, shift = shift, max(shift, float(logs.max()))
            rescale, weights = math.exp(previous - shift), np.exp(logs - shift)
            total = total * rescale + float(weights.sum())
            squares = squares * rescale**2 + float(weights @ weights)
            undefined = undefined * rescale + float(weights[values[failed] == UNDEFINED].sum())
            cov = math.sqrt(max(squares / total**2 - 1 / drawn, 0))
        if drawn >= MIN_SAMPLES and cov <= TARGET_COV:
            break
    probability = min(1.0, total / drawn * math.exp(shift))
    if not probability:
        return Estimate("importance", 0.0, math.inf, drawn)
    return Estimate("importance", probability, cov, drawn, undefined / total)


def _unseen_share(mixture: Mixture, estimate: Estimate, descents: list[subset.Run]) -> float:
    """The probability, relative to the estimate, of subset simulation's failure points that the mixture hardly reaches.

    A sample's own variance cannot show a region that it never entered.
    """
    whole_sum = math.log(estimate.probability) + math.log(estimate.samples)
    unseen = [
        descent.probability * float(np.mean(mixture.log_weights(descent.points) > whole_sum + math.log(0.05)))
        for descent in descents
        if descent.points.size
    ]
    return sum(unseen) / len(descents) / estimate.probability
