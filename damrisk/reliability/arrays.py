"""Array types. Points are columns: an array of n points in d dimensions has the shape (d, n)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
# A number, or an array of them that broadcasts against the others.
Values = Any


def dot(a: Array, b: Array) -> Array:
    """Of each column."""
    result: Array = np.einsum("ij,ij->j", a, b)
    return result


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def unit(a: Array) -> tuple[Array, Array]:
    """Each column's direction and length, even where its squares would overflow or vanish."""
    largest = np.abs(a).max(axis=0)
    scaled = a / largest
    size = length(scaled)
    return scaled / size, size * largest
