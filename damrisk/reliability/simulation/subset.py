"""Subset simulation (Au and Beck 2001) with adaptive conditional sampling (Papaioannou et al. 2015)."""

import math
from dataclasses import dataclass

import numpy as np

from damrisk.reliability.arrays import Array
from damrisk.reliability.simulation.sampler import TARGET_COV, UNDEFINED, Estimate, Sampler

CHAIN_LENGTH = 10  # each level keeps a tenth of its points
MAX_LEVELS = 60
MIN_RUNS = 12
BEST_ACCEPTANCE = 0.44


@dataclass(frozen=True, slots=True)
class Run:
    """One run's estimate and its failure points, of which there are none if it stalled."""

    probability: float
    points: Array
    undefined_share: float = 0.0


def run(sampler: Sampler, chains: int) -> Run:
    u = sampler.normal(chains * CHAIN_LENGTH)
    values = sampler.g(u)
    probability, step = 1.0, 0.6
    for _ in range(MAX_LEVELS):
        level = _next_level(values, chains)
        inside = values < level
        if level > 0 and (inside.all() or not inside.any()):
            break
        probability *= float(inside.mean())
        if level == 0:
            return Run(probability, u[:, inside], float(np.mean(values[inside] == UNDEFINED)))
        seeds = np.resize(sampler.rng.permutation(np.flatnonzero(inside)), chains)
        u, values, step = _spread(sampler, u[:, seeds], values[seeds], level, step)
    return Run(0.0, u[:, :0])


def repeated(sampler: Sampler, samples: int) -> Estimate:
    """The mean of independent runs. Their scatter gives the error, which a single run's formula understates."""
    chains = min(2_000, max(200, sampler.afford(4e4)))
    start = sampler.evaluations
    found: list[float] = []
    undefined, cov = 0.0, math.inf
    while len(found) < MIN_RUNS or (cov > TARGET_COV and sampler.evaluations - start < samples):
        latest = run(sampler, chains)
        found.append(latest.probability)
        undefined += latest.probability * latest.undefined_share
        if len(found) >= 3:
            if not any(found):
                return Estimate("subset", 0.0, math.inf, chains * CHAIN_LENGTH * len(found))
            cov = float(np.std(np.array(found) / np.mean(found), ddof=1)) / math.sqrt(len(found))
    return Estimate("subset", float(np.mean(found)), cov, sampler.evaluations - start, undefined / sum(found))


def _next_level(values: Array, keep: int) -> float:
    level = float(np.partition(values, keep)[keep])
    if level >= 0 and not (values < level).any():
        # The lowest values are a plateau: keep all of it.
        higher = values[values > level]
        return float(higher.min()) if higher.size else math.inf
    return max(level, 0.0)


def _spread(sampler: Sampler, u: Array, values: Array, level: float, step: float) -> tuple[Array, Array, float]:
    """Grow a Markov chain from each seed, staying where g is under ``level``."""
    points, results = [], []
    for _ in range(CHAIN_LENGTH):
        proposed = sampler.normal(u.shape[1])
        proposed *= step
        proposed += math.sqrt(1 - step**2) * u
        proposed_values = sampler.g(proposed)
        accepted = proposed_values < level
        u, values = np.where(accepted, proposed, u), np.where(accepted, proposed_values, values)
        points.append(u)
        results.append(values)
        step = min(1.0, step * math.exp((float(accepted.mean()) - BEST_ACCEPTANCE) / 2))
    return np.hstack(points), np.concatenate(results), step
