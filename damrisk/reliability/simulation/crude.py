"""Crude Monte Carlo."""

import math
from dataclasses import dataclass

import numpy as np

from damrisk.reliability.simulation.sampler import UNDEFINED, Estimate, Sampler


@dataclass(slots=True)
class Tally:
    samples: int = 0
    failed: int = 0
    undefined: int = 0

    @property
    def safe(self) -> int:
        return self.samples - self.failed - self.undefined

    @property
    def hits(self) -> int:
        """Samples of the rarer outcome, and undefined ones."""
        return min(self.safe, self.failed) + self.undefined

    @property
    def mostly_fails(self) -> bool:
        return self.failed > self.safe

    def extend(self, sampler: Sampler, *, samples: int, cov: float = 0.0) -> None:
        """Sample until there are ``samples`` in all, or the rarer outcome is known to within ``cov``."""
        for count in sampler.blocks(samples - self.samples):
            if self.samples and self.estimate().cov <= cov:
                return
            values = sampler.evaluate(sampler.normal(count))
            negative = values[values < 0]
            undefined = int(np.count_nonzero(negative == UNDEFINED))
            self.samples += count
            self.failed += negative.size - undefined
            self.undefined += undefined

    def estimate(self) -> Estimate:
        """Of the rarer outcome: survival if ``mostly_fails``, otherwise failure."""
        hits = self.hits
        if not hits:
            return Estimate("monte-carlo", 0.0, math.inf, self.samples)
        share = hits / self.samples
        return Estimate("monte-carlo", share, math.sqrt((1 - share) / hits), self.samples, self.undefined / hits)
