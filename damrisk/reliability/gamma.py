"""The gamma distribution's quantile at Φ(u), as log(quantile / mean), which keeps its digits at every shape."""

import math
from functools import lru_cache

import numpy as np
import scipy  # loads scipy.special, which is slow to import, on first use

from .arrays import Array, Values

_REACH = 37.5  # Φ(−37.5) is about the smallest normal float
_NEARLY_NORMAL = 1e5  # above this shape the series is the more accurate
_CELLS = 4800
_WIDTH = 2 * _REACH / _CELLS
_TABLE_FROM = 500  # points; fewer do not repay the table


def log_ratio(u: Array, shape: Array) -> Values:
    u = np.clip(u, -_REACH, _REACH)
    if shape.size > 1 or u.size < _TABLE_FROM:
        return _exact(u, shape)
    place = (u + _REACH) / _WIDTH
    cell = np.clip(place.astype(np.intp), 0, _CELLS - 1)
    t = place - cell
    a, b, c, d = (row.take(cell) for row in _table(shape.item()))
    return a + t * (b + t * (c + t * d))


def log_ratio_slope(u: Array, shape: Array) -> Values:
    u = np.clip(u, -_REACH, _REACH)
    ratio = _exact(u, shape)
    log_x = ratio + np.log(shape)
    slope = np.exp(np.exp(log_x) - shape * log_x + scipy.special.gammaln(shape) - u * u / 2) / math.sqrt(2 * math.pi)
    series = (_series(u + 1e-3, shape) - _series(u - 1e-3, shape)) / 2e-3
    return np.where(shape > _NEARLY_NORMAL, series, slope)


def _exact(u: Array, shape: Array) -> Values:
    u, shape = np.broadcast_arrays(u, shape)
    near_zero = (scipy.special.log_ndtr(u) + scipy.special.gammaln(shape + 1)) / shape  # log x, exact as x → 0
    result = np.where(shape > _NEARLY_NORMAL, _series(u, shape), near_zero - np.log(shape))
    inverted = (shape <= _NEARLY_NORMAL) & (near_zero > -40)
    for side, inverse in ((u <= 0, scipy.special.gammaincinv), (u > 0, scipy.special.gammainccinv)):
        chosen = inverted & side
        result[chosen] = np.log(inverse(shape[chosen], scipy.special.ndtr(-np.abs(u[chosen]))) / shape[chosen])
    return result


def _series(u: Array, shape: Array) -> Values:
    """The Cornish–Fisher expansion."""
    s, v = 1 / np.sqrt(shape), u * u
    tail = (3 * v * v + 7 * v - 16) / 810 - s * u * (9 * v * v + 256 * v - 433) / 38880
    return np.log1p(s * (u + s * ((v - 1) / 3 + s * (u * (v - 7) / 36 - s * tail))))


@lru_cache(maxsize=256)
def _table(shape: float) -> tuple[Array, ...]:
    """Coefficients of a cubic Hermite spline."""
    u, shapes = np.linspace(-_REACH, _REACH, _CELLS + 1), np.array([shape])
    y, slope = _exact(u, shapes), log_ratio_slope(u, shapes) * _WIDTH
    rise, left, right = np.diff(y), slope[:-1], slope[1:]
    return y[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise
