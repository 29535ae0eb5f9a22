"""The consequence score L and the risk index R = 1000·Pf·L (Sheng 2008)."""

from functools import lru_cache
from math import log10

from .criteria import Criteria
from .enums import Band
from .tolerance import above, below

Severities = tuple[float, float, float]

INDEX_SCALE = 1000.0
_LEAST_ECONOMIC_LOSS_YUAN = 1e5


def _base(ratio: float, decades: int) -> float:
    # The tolerance matters here: the tenth root turns a rounding error of 1e-16 into 0.02.
    return min(log10(ratio) / decades, 1.0) if above(ratio, 1.0) else 0.0


@lru_cache(maxsize=256)  # a dam's measures seldom change its losses
def severities(life_loss: float, economic_loss_yuan: float, social_env_index: float, b: float) -> Severities:
    """F₁, F₂ and F₃, each from 0 to 1."""
    return (
        _base(life_loss, 5) ** 0.1,
        _base(economic_loss_yuan / _LEAST_ECONOMIC_LOSS_YUAN, 5) ** b,
        _base(social_env_index, 4),
    )


def consequence_score(factors: Severities, criteria: Criteria) -> float:
    life, economy, society = criteria.weights
    return min(life * factors[0] + economy * factors[1] + society * factors[2], 1.0)


def index_band(risk_index: float, criteria: Criteria) -> Band:
    """Both bounds belong to the middle band."""
    low, high = criteria.bands
    if below(risk_index, low):
        return Band.LOW
    return Band.EXTREME if above(risk_index, high) else Band.ALARP
