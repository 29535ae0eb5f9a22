"""The consequence score L of `index`, on arrays. Needs NumPy."""

import numpy as np
from numpy.typing import NDArray

from .criteria import Criteria
from .tolerance import TOLERANCE

Floats = NDArray[np.float64]


def consequence_scores(life: Floats, economy: Floats, society: Floats, criteria: Criteria) -> Floats:
    """Return L from deaths, the loss in yuan and the social and environmental index, or NaN where one is unknown."""
    severities = (_base(life, 5) ** 0.1, _base(economy / 1e5, 5) ** criteria.b, _base(society, 4))
    score = sum(weight * severity for weight, severity in zip(criteria.weights, severities, strict=True))
    return np.where(np.isnan(life + economy + society), np.nan, np.minimum(score, 1.0))


def _base(ratio: Floats, decades: int) -> Floats:
    base: Floats = np.minimum(np.log10(np.fmax(ratio, 1)) / decades, 1) * (ratio > 1 + TOLERANCE)
    return base
