"""Reservoir size class from total capacity."""

from .enums import SizeClass
from .tolerance import below

LOWER_BOUNDS_M3 = {
    SizeClass.LARGE_1: 1e9,
    SizeClass.LARGE_2: 1e8,
    SizeClass.MEDIUM: 1e7,
    SizeClass.SMALL_1: 1e6,
    SizeClass.SMALL_2: 1e5,
}


def size_class(capacity_m3: float | None) -> SizeClass | None:
    """The class whose lower bound the capacity reaches; None if it is unknown or under 100,000 m³."""
    if capacity_m3 is None or not capacity_m3 > 0:
        return None
    return next((size for size, bound in LOWER_BOUNDS_M3.items() if not below(capacity_m3, bound)), None)


def is_small(capacity_m3: float | None) -> bool:
    """Whether the laxer small-reservoir floors apply. Ledgers write 0 for unknown, which does not earn them."""
    return capacity_m3 is not None and capacity_m3 > 0 and below(capacity_m3, LOWER_BOUNDS_M3[SizeClass.MEDIUM])
