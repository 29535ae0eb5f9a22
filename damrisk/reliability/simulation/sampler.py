"""What every simulation shares: the random stream, the counted limit state, and the form of an estimate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from damrisk.reliability.arrays import Array

Progress = Callable[[float], object]

TARGET_COV = 0.015
BLOCK_VALUES = 40_000  # a block and its temporaries stay in the processor's cache
MIN_BLOCK = 2_000  # below this, the overhead of a call outweighs the cache
UNDEFINED = -np.inf
_HUGE = float(np.finfo(float).max)
_TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True, slots=True)
class Estimate:
    """The probability that g is negative or undefined, and the share of it in which g is undefined."""

    method: str
    probability: float
    cov: float
    samples: int
    undefined_share: float = 0.0


class Sampler:
    """A limit state in standard normal space, with a seeded stream of points. Points are columns.

    An undefined g reads as minus infinity, so every method seeks those points out as it does failures, and can then
    say how much they matter. While ``survival`` is set the sign of g is turned: the rare event is not failing.
    """

    def __init__(
        self, g: Callable[[Array], Array], dimension: int, seed: int, progress: Progress | None = None
    ) -> None:
        self._g = g
        self._progress = progress
        self.dimension = dimension
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.block = max(MIN_BLOCK, BLOCK_VALUES // max(dimension, 1))
        self.survival = False
        self.evaluations = 0
        self.undefined = 0

    def afford(self, values: float) -> int:
        """How many samples a budget of work buys. Budgets are never in seconds, so a seed fixes the answer."""
        return int(values / (self.dimension + 3))

    def normal(self, count: int) -> Array:
        return self.rng.standard_normal((self.dimension, count))

    def blocks(self, count: int) -> Iterator[int]:
        for start in range(0, count, self.block):
            yield min(self.block, count - start)

    def g(self, u: Array) -> Array:
        """Negative where the rare event happens."""
        return self.evaluate(u, turned=self.survival)

    def evaluate(self, u: Array, *, turned: bool = False) -> Array:
        if u.shape[1] > self.block:
            starts = range(0, u.shape[1], self.block)
            return np.concatenate([self.evaluate(u[:, i : i + self.block], turned=turned) for i in starts])
        values = self._g(u)
        if turned:
            values = np.where(values == 0, -_TINY, -values)
        if not np.isfinite(values).all():
            self.undefined += int(np.isnan(values).sum())
            values = np.nan_to_num(values, nan=UNDEFINED, posinf=_HUGE, neginf=-_HUGE)
        self.evaluations += u.shape[1]
        if self._progress:
            # The length of a run is not known in advance, so the fraction approaches 1 as the work adds up.
            self._progress(self.evaluations / (self.evaluations + self.afford(1e7)))
        return values
