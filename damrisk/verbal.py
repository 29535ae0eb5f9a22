"""The verbal probability scale (Sheng 2008, table 1)."""

from dataclasses import dataclass
from math import sqrt

from .messages import N_
from .validation import entry, number

__all__ = ["VERBAL_BANDS", "probability"]


@dataclass(frozen=True, slots=True)
class VerbalBand:
    label: str
    low: float
    high: float

    @property
    def middle(self) -> float:
        """The geometric middle, since the bands span orders of magnitude."""
        return sqrt(self.low * self.high)


VERBAL_BANDS = {
    "extremely_unlikely": VerbalBand(N_("Extremely unlikely"), 1e-6, 1e-4),
    "very_unlikely": VerbalBand(N_("Very unlikely"), 1e-4, 1e-2),
    "possible": VerbalBand(N_("Possible"), 0.01, 0.1),
    "likely": VerbalBand(N_("Likely"), 0.1, 0.5),
    "very_likely": VerbalBand(N_("Very likely"), 0.5, 1.0),
}


def probability(band: str, value: float | None = None) -> float:
    """The band's middle, or a value chosen within it."""
    chosen = entry(band, "band", VERBAL_BANDS)
    return chosen.middle if value is None else number(value, "value", chosen.low, chosen.high)
