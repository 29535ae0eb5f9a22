"""Criticality of failure modes, a panel's tally, and rankings of a dam's parts (Sheng 2008, section 2)."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

from .messages import N_, InputError
from .ranking import competition_ranks

__all__ = [
    "LEVELS",
    "SCALES",
    "Levels",
    "Part",
    "Tally",
    "criticality",
    "median_level",
    "rank_parts",
    "sum_by_code",
    "tally",
]

LEVELS = range(1, 6)
SCALES = ("likelihood", "consequence_likelihood", "severity")

# Table 6, by severity, then consequence likelihood, then mode likelihood.
_TABLE = (
    ((1, 2, 4, 5, 7), (2, 3, 5, 7, 8), (3, 5, 7, 8, 9), (4, 5, 7, 9, 10), (4, 5, 7, 9, 10)),
    ((3, 5, 7, 8, 9), (5, 6, 8, 9, 11), (6, 8, 9, 11, 12), (6, 8, 10, 11, 13), (7, 8, 10, 11, 13)),
    ((6, 8, 10, 11, 12), (8, 9, 11, 13, 14), (9, 11, 12, 14, 15), (9, 11, 13, 14, 16), (10, 11, 13, 15, 16)),
    ((9, 11, 13, 14, 15), (11, 12, 14, 16, 17), (13, 14, 16, 17, 19), (13, 14, 16, 17, 19), (13, 14, 16, 18, 19)),
    ((11, 13, 14, 16, 17), (12, 14, 16, 17, 18), (14, 15, 17, 19, 20), (14, 16, 18, 19, 20), (14, 16, 18, 19, 20)),
)


class Levels(NamedTuple):
    """A level from 1 to 5 on each scale, or None where it was not given."""

    likelihood: int | None
    consequence_likelihood: int | None
    severity: int | None

    @property
    def criticality(self) -> int | None:
        if self.likelihood is None or self.consequence_likelihood is None or self.severity is None:
            return None
        return criticality(self.likelihood, self.consequence_likelihood, self.severity)


def criticality(likelihood: int, consequence_likelihood: int, severity: int) -> int:
    """1 to 20, from the paper's table 6."""
    for scale, level in zip(SCALES, (likelihood, consequence_likelihood, severity), strict=True):
        if isinstance(level, bool) or not isinstance(level, (int, Integral)) or level not in LEVELS:
            raise InputError(N_("Expected a level from 1 to 5, but got “%(value)s”."), field=scale, value=str(level))
    return _TABLE[severity - 1][consequence_likelihood - 1][likelihood - 1]


def median_level(levels: Iterable[int]) -> int | None:
    """The higher of two middles, which errs towards safety. None if there are no levels."""
    ordered = sorted(levels)
    return ordered[len(ordered) // 2] if ordered else None


@dataclass(frozen=True, slots=True)
class Tally:
    """One mode's scores. ``votes`` has each scale's levels, sorted; ``criticalities`` the complete scores'."""

    votes: tuple[tuple[int, ...], ...]
    median: Levels
    criticalities: tuple[int, ...]

    @property
    def spreads(self) -> tuple[int, ...]:
        """Highest minus lowest level, for each scale."""
        return tuple(levels[-1] - levels[0] if levels else 0 for levels in self.votes)

    @property
    def criticality_spread(self) -> int:
        return self.criticalities[-1] - self.criticalities[0] if self.criticalities else 0

    @property
    def disagreement(self) -> tuple[int, int, int]:
        """Sort by this for the widest first. Levels lead, since opposite views can give one criticality."""
        return max(self.spreads), self.criticality_spread, sum(self.spreads)

    @property
    def is_disputed(self) -> bool:
        """Two scorers are at least two levels apart on some scale."""
        return max(self.spreads) >= 2


def tally(scores: Sequence[Levels]) -> Tally:
    """Every level given counts, also from a scorer who left another scale blank."""
    votes = tuple(
        tuple(sorted(level for score in scores if (level := score[i]) is not None)) for i in range(len(SCALES))
    )
    complete = sorted(value for score in scores if (value := score.criticality) is not None)
    return Tally(votes, Levels(*map(median_level, votes)), tuple(complete))


@dataclass(frozen=True, slots=True)
class Part:
    """An element or subsystem: the sum over its modes, its shares of the system and of its parent, and its rank."""

    code: str
    criticality: int
    share: float
    share_of_parent: float
    rank: int


def sum_by_code(modes: Iterable[tuple[str, int]], digits: int) -> Mapping[str, int]:
    """The criticalities of (code, criticality) pairs, summed by the first digits of the code."""
    sums: Counter[str] = Counter()
    for code, value in modes:
        sums[code[:digits]] += value
    return sums


def rank_parts(modes: Sequence[tuple[str, int]], digits: int) -> list[Part]:
    """The subsystems (2 or 4 digits) or elements (6) of (code, criticality) pairs, most critical first."""
    sums, parents = sum_by_code(modes, digits), sum_by_code(modes, digits - 2)
    total, codes = sum(sums.values()), sorted(sums, key=lambda code: (-sums[code], code))
    ranks = competition_ranks([sums[code] for code in codes])
    return [
        Part(code, sums[code], sums[code] / total, sums[code] / parents[code[:-2]], rank or 0)
        for code, rank in zip(codes, ranks, strict=True)
    ]
