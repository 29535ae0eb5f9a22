"""Distributions as maps from a standard normal u to x = F⁻¹(Φ(u)), written to keep their digits in both tails.

Parameters are arrays with one entry for each case, or a single entry for all points. Callers silence NumPy's warnings.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
import scipy  # loads scipy.special, which is slow to import, on first use

from . import gamma
from .arrays import Array, Values

_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


class Distribution(ABC):
    positive = False

    @abstractmethod
    def parameters(self, mean: Array, std: Array, skew: Array) -> tuple[Array, ...]: ...

    @abstractmethod
    def value(self, u: Array, parameters: tuple[Array, ...]) -> Values: ...

    @abstractmethod
    def slope(self, u: Array, x: Array, parameters: tuple[Array, ...]) -> Values:
        """dx/du."""

    def support(self, mean: float, std: float, skew: float) -> tuple[float, float]:
        return 0.0 if self.positive else -math.inf, math.inf


class Normal(Distribution):
    def parameters(self, mean: Array, std: Array, skew: Array) -> tuple[Array, ...]:
        return mean, std

    def value(self, u: Array, parameters: tuple[Array, ...]) -> Values:
        mean, std = parameters
        return mean + std * u

    def slope(self, u: Array, x: Array, parameters: tuple[Array, ...]) -> Values:
        return parameters[1]


class Lognormal(Distribution):
    positive = True

    def parameters(self, mean: Array, std: Array, skew: Array) -> tuple[Array, ...]:
        variance = np.log1p((std / mean) ** 2)
        return np.log(mean) - variance / 2, np.sqrt(variance)

    def value(self, u: Array, parameters: tuple[Array, ...]) -> Values:
        location, scale = parameters
        return np.exp(location + scale * u)

    def slope(self, u: Array, x: Array, parameters: tuple[Array, ...]) -> Values:
        return parameters[1] * x


class Gumbel(Distribution):
    """Of maxima."""

    def parameters(self, mean: Array, std: Array, skew: Array) -> tuple[Array, ...]:
        scale = std * math.sqrt(6) / math.pi
        return mean - np.euler_gamma * scale, scale

    def value(self, u: Array, parameters: tuple[Array, ...]) -> Values:
        location, scale = parameters
        return location - scale * _log_exponential(-u)

    def slope(self, u: Array, x: Array, parameters: tuple[Array, ...]) -> Values:
        return parameters[1] * _log_exponential_slope(-u)


class Weibull(Distribution):
    positive = True

    def parameters(self, mean: Array, std: Array, skew: Array) -> tuple[Array, ...]:
        exponent = _weibull_exponent(std / mean)
        return np.log(mean) - scipy.special.gammaln(1 + exponent), exponent

    def value(self, u: Array, parameters: tuple[Array, ...]) -> Values:
        log_scale, exponent = parameters
        return np.exp(log_scale + exponent * _log_exponential(u))

    def slope(self, u: Array, x: Array, parameters: tuple[Array, ...]) -> Values:
        return x * parameters[1] * _log_exponential_slope(u)


class Gamma(Distribution):
    positive = True

    def parameters(self, mean: Array, std: Array, skew: Array) -> tuple[Array, ...]:
        return mean, (mean / std) ** 2

    def value(self, u: Array, parameters: tuple[Array, ...]) -> Values:
        mean, shape = parameters
        return mean * np.exp(gamma.log_ratio(u, shape))

    def slope(self, u: Array, x: Array, parameters: tuple[Array, ...]) -> Values:
        return x * gamma.log_ratio_slope(u, parameters[1])


class Exponential(Distribution):
    """Shifted to fit both the mean and the deviation."""

    def parameters(self, mean: Array, std: Array, skew: Array) -> tuple[Array, ...]:
        return mean - std, std

    def value(self, u: Array, parameters: tuple[Array, ...]) -> Values:
        start, scale = parameters
        return start - scale * scipy.special.log_ndtr(-u)

    def slope(self, u: Array, x: Array, parameters: tuple[Array, ...]) -> Values:
        return parameters[1] * np.exp(_log_hazard(u))

    def support(self, mean: float, std: float, skew: float) -> tuple[float, float]:
        return mean - std, math.inf


class Uniform(Distribution):
    def parameters(self, mean: Array, std: Array, skew: Array) -> tuple[Array, ...]:
        half = math.sqrt(3) * std
        return mean - half, mean + half

    def value(self, u: Array, parameters: tuple[Array, ...]) -> Values:
        low, high = parameters
        inset = (high - low) * scipy.special.ndtr(-np.abs(u))
        return np.where(u < 0, low + inset, high - inset)

    def slope(self, u: Array, x: Array, parameters: tuple[Array, ...]) -> Values:
        low, high = parameters
        return (high - low) * np.exp(-u * u / 2 - _LOG_ROOT_2PI)

    def support(self, mean: float, std: float, skew: float) -> tuple[float, float]:
        return mean - math.sqrt(3) * std, mean + math.sqrt(3) * std


class Pearson3(Distribution):
    """A shifted gamma distribution, mirrored when the skew is negative and normal when it is 0."""

    def parameters(self, mean: Array, std: Array, skew: Array) -> tuple[Array, ...]:
        skew = np.where(np.abs(skew) < 1e-15, 1e-15, skew)
        return mean, 2 * std / skew, np.sign(skew), 4 / skew**2

    def value(self, u: Array, parameters: tuple[Array, ...]) -> Values:
        mean, reach, sign, shape = parameters
        ratio = gamma.log_ratio(sign * u, shape)
        return np.where(ratio < -1, (mean - reach) + reach * np.exp(ratio), mean + reach * np.expm1(ratio))

    def slope(self, u: Array, x: Array, parameters: tuple[Array, ...]) -> Values:
        _, reach, sign, shape = parameters
        return np.abs(reach) * np.exp(gamma.log_ratio(sign * u, shape)) * gamma.log_ratio_slope(sign * u, shape)

    def support(self, mean: float, std: float, skew: float) -> tuple[float, float]:
        return mean - 2 * std / skew if skew > 0 else -math.inf, mean - 2 * std / skew if skew < 0 else math.inf


def _log_hazard(u: Array) -> Values:
    return -u * u / 2 - _LOG_ROOT_2PI - scipy.special.log_ndtr(-u)


def _log_exponential(u: Array) -> Values:
    """log(−log Φ(−u)), the logarithm of a unit exponential variable."""
    result = np.log(-scipy.special.log_ndtr(-u))
    if (far := u < -30).any():
        result[far] = scipy.special.log_ndtr(u[far])
    return result


def _log_exponential_slope(u: Array) -> Values:
    return np.exp(_log_hazard(u) - _log_exponential(u))


def _weibull_exponent(cov: Array) -> Array:
    """1/shape: the root t of log Γ(1 + 2t) − 2 log Γ(1 + t) = log(1 + cov²), by Newton's method on logarithms."""
    target = np.log1p(cov * cov)
    zeta2, zeta3, zeta4 = scipy.special.zeta([2, 3, 4])
    t: Array = np.sqrt(target / zeta2)
    for _ in range(6):
        small = t < 1e-3  # where the difference would cancel
        exact = scipy.special.gammaln(1 + 2 * t) - 2 * scipy.special.gammaln(1 + t)
        value = np.where(small, t * t * (zeta2 - 2 * zeta3 * t + 3.5 * zeta4 * t * t), exact)
        order = np.where(small, 2, 2 * t * (scipy.special.psi(1 + 2 * t) - scipy.special.psi(1 + t)) / value)
        t = t * (target / value) ** (1 / order)
    return t


RANDOM: dict[str, Distribution] = {
    "normal": Normal(),
    "lognormal": Lognormal(),
    "gumbel": Gumbel(),
    "weibull": Weibull(),
    "gamma": Gamma(),
    "exponential": Exponential(),
    "uniform": Uniform(),
    "pearson3": Pearson3(),
}
DISTRIBUTIONS = (*RANDOM, "constant")
