"""A mixture of normal densities with diagonal covariance, to sample from in place of the standard normal."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from damrisk.reliability.arrays import Array
from damrisk.reliability.simulation.sampler import Sampler

MIN_VARIANCE = 0.1
MIN_POINTS_TO_MOVE = 15
_CHUNK_VALUES = 200_000


@dataclass(frozen=True, slots=True)
class Mixture:
    """One row of ``means`` and ``variances`` for each component."""

    means: Array
    variances: Array
    shares: Array

    @classmethod
    def single(cls, mean: Array, variance: Array | float = 1.0) -> Self:
        return cls(mean[None], np.ones((1, mean.size)) * variance, np.ones(1))

    @classmethod
    def blend(cls, parts: list[tuple[float, Self]]) -> Self:
        shares = np.concatenate([weight * part.shares for weight, part in parts])
        means = np.vstack([part.means for _, part in parts])
        return cls(means, np.vstack([part.variances for _, part in parts]), shares / shares.sum())

    def draw(self, sampler: Sampler, count: int) -> Array:
        counts = sampler.rng.multinomial(count, self.shares)
        u = sampler.normal(count)
        u *= np.repeat(np.sqrt(self.variances.T), counts, axis=1)
        u += np.repeat(self.means.T, counts, axis=1)
        return u

    def log_weights(self, u: Array) -> Array:
        """The logarithm of the standard normal density over this one."""
        return np.concatenate([np.empty(0), *(self._split(part)[0] for part in self._chunks(u))])

    def refitted(self, u: Array, weights: Array) -> Self:
        """One step of expectation-maximisation towards weighted points, without the components that explain none."""
        mass, squared_mass = np.zeros(len(self.shares)), np.zeros(len(self.shares))
        first, second = np.zeros_like(self.means), np.zeros_like(self.means)
        for part, weight in zip(self._chunks(u), self._chunks(weights / weights.sum()), strict=True):
            owned = self._split(part)[1] * weight
            mass += owned.sum(axis=1)
            squared_mass += np.einsum("kn,kn->k", owned, owned)
            first += owned @ part.T
            second += owned @ (part**2).T
        kept = np.flatnonzero(mass > 1e-4)
        means, variances = self.means[kept], self.variances[kept]
        for row, k in enumerate(kept):
            points = mass[k] ** 2 / squared_mass[k]
            if points >= MIN_POINTS_TO_MOVE:
                mean = first[k] / mass[k]
                means[row] += _significant(mean - means[row], 1 / points)
                variances[row] = steadied_variance(second[k] / mass[k] - mean**2, points)
        return type(self)(means, variances, mass[kept] / mass[kept].sum())

    def _chunks(self, values: Array) -> list[Array]:
        size = max(256, _CHUNK_VALUES // len(self.shares))
        return [values[..., i : i + size] for i in range(0, values.shape[-1], size)]

    def _split(self, u: Array) -> tuple[Array, Array]:
        """Each point's log weight, and how the components share the point."""
        pull = self.means / self.variances
        terms = pull @ u + (0.5 - 0.5 / self.variances) @ u**2
        terms += (np.log(self.shares) - 0.5 * (pull * self.means + np.log(self.variances)).sum(axis=1))[:, None]
        top = terms.max(axis=0)
        terms -= top
        np.exp(np.maximum(terms, -60, out=terms), out=terms)  # the floor avoids slow subnormal numbers
        total = terms.sum(axis=0)
        terms /= total
        return -top - np.log(total), terms


def steadied_variance(variance: Array, points: float) -> Array:
    """Variances estimated from so many points, drawn towards their median and that towards 1."""
    logs = np.log(np.maximum(variance, MIN_VARIANCE))
    common = _significant(np.median(logs, keepdims=True), 3 / points / logs.size)
    steadied = np.exp(common + _significant(logs - common, 2 / points))
    # A density narrower than its target gives heavy-tailed weights, so narrowing goes only part of the way.
    return np.where(steadied < 0.6, 0.3 + steadied / 2, steadied)


def _significant(change: Array, noise_variance: float) -> Array:
    """Drop what sampling noise explains (James-Stein): in many dimensions, fitted noise ruins the weights."""
    clear = change**2 > 12 * noise_variance
    rest = change[~clear]
    energy = float(rest @ rest)
    factor = max(0.0, 1 - 1.3 * (rest.size + 2) * noise_variance / energy) if energy else 0.0
    return np.where(clear, change, factor * change)
