"""The simulation methods as users choose them. Each returns a result that says how far it can be trusted."""

from collections.abc import Callable

from damrisk.reliability.model import StandardModel
from damrisk.reliability.problem import Problem
from damrisk.reliability.results import Result
from damrisk.reliability.simulation import importance, reporting, subset
from damrisk.reliability.simulation.crude import Tally
from damrisk.reliability.simulation.sampler import TARGET_COV, Estimate, Progress, Sampler

Strategy = Callable[[Sampler, Tally], Estimate]

PILOT_SAMPLES = 20_000
# Budgets of work, as `Sampler.afford` counts it.
CRUDE_BUDGET = 4e8
QUICK_CRUDE_BUDGET = 1.5e7
IMPORTANCE_BUDGET = 3e7
SUBSET_BUDGET = 2e8
GOOD_COV = 0.025


def monte_carlo(
    problem: Problem, *, seed: int = 0, progress: Progress | None = None, samples: int | None = None
) -> Result:
    """Crude Monte Carlo, to a coefficient of variation of 1.5%, or with a set number of ``samples``."""

    def crude(sampler: Sampler, tally: Tally) -> Estimate:
        if samples is None:
            tally.extend(sampler, samples=sampler.afford(CRUDE_BUDGET), cov=TARGET_COV)
        return tally.estimate()

    return simulate(problem, "monte-carlo", crude, seed, progress, pilot=samples or PILOT_SAMPLES)


def importance_sampling(problem: Problem, *, seed: int = 0, progress: Progress | None = None) -> Result:
    """Importance sampling around every failure region that a search finds."""
    return simulate(problem, "importance", _importance, seed, progress)


def subset_simulation(problem: Problem, *, seed: int = 0, progress: Progress | None = None) -> Result:
    """The mean of repeated runs of subset simulation."""
    return simulate(problem, "subset", _subset, seed, progress)


def best_estimate(sampler: Sampler, tally: Tally) -> Estimate:
    """Crude Monte Carlo where it is cheap; else importance sampling; and subset simulation where that falls short."""
    affordable = sampler.afford(QUICK_CRUDE_BUDGET)
    if tally.estimate().probability * affordable * TARGET_COV**2 > 1:
        tally.extend(sampler, samples=2 * affordable, cov=TARGET_COV)
        return tally.estimate()
    best = _importance(sampler, tally)
    if best.cov > GOOD_COV:
        best = _better(best, _subset(sampler, tally))
    if best.cov > GOOD_COV:
        tally.extend(sampler, samples=affordable, cov=TARGET_COV)
    if tally.estimate().cov < 0.3 or not best.probability:
        best = _better(best, tally.estimate())
    return best


def simulate(
    problem: Problem, method: str, strategy: Strategy, seed: int, progress: Progress | None, pilot: int = PILOT_SAMPLES
) -> Result:
    """A pilot sample shows whether failure or survival is the rarer outcome; the strategy estimates that one."""
    model = StandardModel(problem)
    sampler = Sampler(model.g, model.dimension, seed, progress)
    tally = Tally()
    tally.extend(sampler, samples=pilot)
    if proven := reporting.proven(problem.name, method, model.g_bounds(), sampler, tally, seed):
        return proven
    sampler.survival = tally.mostly_fails
    estimate = strategy(sampler, tally) if model.dimension else tally.estimate()
    return reporting.estimated(problem.name, estimate, sampler, tally, seed)


def _importance(sampler: Sampler, tally: Tally) -> Estimate:
    return importance.adaptive(sampler, sampler.afford(IMPORTANCE_BUDGET))


def _subset(sampler: Sampler, tally: Tally) -> Estimate:
    return subset.repeated(sampler, sampler.afford(SUBSET_BUDGET))


def _better(first: Estimate, second: Estimate) -> Estimate:
    """The more precise one, unless it is clearly the lower: a method that misses a region is precise, and low."""
    low, high = sorted((first, second), key=lambda estimate: estimate.probability)
    if not low.probability or low.probability * (1 + 3 * low.cov) < high.probability * (1 - 3 * high.cov):
        return high
    return min(first, second, key=lambda estimate: estimate.cov)
