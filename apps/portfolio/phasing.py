"""How the cost of works is spread over the years that they take."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

from django.utils.translation import gettext_lazy as _

SIZE_GROUPS = {"large": _("Large"), "medium": _("Medium"), "small": _("Small")}
#: Per cent of the cost in each year of the works. These are judgement, and each plan can change them.
DEFAULT_PHASING = {"large": [30, 40, 30], "medium": [50, 50], "small": [100]}
WITHOUT_WORKS = ("lower_level", "warning")


def size_group(size_class: str) -> str:
    return size_class.split("_")[0] or "small"


def percents_for(phasing: Mapping[str, Sequence[int]], size_class: str, measure_kind: str) -> list[int]:
    """A lower level and a warning plan take one year at a dam of any size."""
    return [100] if measure_kind in WITHOUT_WORKS else list(phasing[size_group(size_class)])


def instalments(amount_fen: int, percents: Sequence[int]) -> list[int]:
    """Return the fen of each year, which add up to the amount. Without percentages it all falls in one year."""
    so_far = [amount_fen * percent // 100 for percent in accumulate(percents or [100], initial=0)]
    return [after - before for before, after in pairwise(so_far)]


def last_year(start: int, percents: Sequence[int]) -> int:
    """Return the year of the last instalment of works that start in this year."""
    return start + max(len(percents), 1) - 1
