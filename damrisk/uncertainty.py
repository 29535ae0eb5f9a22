"""How sure an order of dams is, by simulation from low, best and high estimates. Needs NumPy."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import exp, hypot, inf, isnan, log, nan
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .built_in import BUILT_IN
from .criteria import Criteria
from .enums import Evidence
from .index import INDEX_SCALE
from .index_arrays import consequence_scores
from .inputs import MODE_RANGES, DamRisk
from .messages import N_, InputError
from .ranking import TIE_TOLERANCE
from .tolerance import above
from .validation import entry, number

__all__ = ["DEFAULT_FACTORS", "GRADE_FACTORS", "SHARED_ERROR", "RankRange", "Simulation", "UncertainDam", "rank_ranges"]

Floats = NDArray[np.float64]
Errors = NDArray[np.float32]  # single precision is ample for a random error, and much faster
Range = tuple[float | None, float | None]

# A missing end is the best estimate divided or multiplied by this. Our choice: no paper gives these.
DEFAULT_FACTORS = {"probability": 3.0, "life_loss": 3.0, "economic_loss_yuan": 2.0, "social_env_index": 2.0}
# The same for the other grades of evidence, and judgement too. The first two follow the screening, whose deaths are
# unsure by the people at risk (9 if estimated, 1.5 if counted) and by the deaths among them (5), in quadrature.
GRADE_FACTORS = {
    grade: dict(zip(DEFAULT_FACTORS, factors, strict=True))
    for grade, factors in {
        Evidence.REGISTER: (10.0, exp(hypot(log(9), log(5))), 9.0, 3.0),
        Evidence.SURVEYED: (5.0, exp(hypot(log(1.5), log(5))), 2.0, 2.0),
        Evidence.STUDIED: (2.0, 2.0, 1.5, 1.5),
    }.items()
}
#: The share of a figure's variance that a dam's modes have in common: the same people judged them from the same data.
#: Judgement. Without it, errors cancel in a dam of many modes, and its skewed draws add up to more than its estimate.
SHARED_ERROR = 0.9
_SCREENED = (Evidence.REGISTER, Evidence.SURVEYED)
LOSSES = {
    "risk_index": ("life_loss", "economic_loss_yuan", "social_env_index"),
    "life_risk": ("life_loss",),
    "economic_risk": ("economic_loss_yuan",),
}
_Z95 = NormalDist().inv_cdf(0.95)
_BLOCK_CELLS = 50_000  # small enough to stay in the processor's cache


@dataclass(frozen=True, slots=True)
class UncertainDam:
    """``ranges`` holds the (low, high) estimates by (index of the mode, name of the figure). Either may be None.

    A missing end comes from ``GRADE_FACTORS`` if the ``grade`` is in it, and otherwise from the simulation's factors.
    """

    risk: DamRisk
    ranges: Mapping[tuple[int, str], Range] = field(default_factory=dict)
    grade: Evidence | None = None


@dataclass(frozen=True, slots=True)
class RankRange:
    """The 5th and 95th percentiles of a dam's rank, and the share of draws in which it is in the top group."""

    best_rank: int
    worst_rank: int
    top_chance: float
    has_own_range: bool


class _Figure:
    """One figure of every mode: a two-piece lognormal, or half a normal on a side that starts or ends at 0."""

    def __init__(self, name: str, estimates: Floats, factor: Floats) -> None:
        self.limits = MODE_RANGES[name]
        self.best, low, high = (np.ascontiguousarray(column) for column in estimates.T)
        low = np.minimum(np.where(np.isnan(low), self.best / factor, low), self.best)
        high = np.maximum(np.where(np.isnan(high), self.best * factor, high), self.best)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.down = (np.where(low > 0, np.log(self.best) - np.log(low), 0) / _Z95).astype(np.float32)
            self.up = (np.where(self.best > 0, np.log(high) - np.log(self.best), 0) / _Z95).astype(np.float32)
        self.linear = np.flatnonzero((low == 0) & (high > 0))
        self.slope_down = self.best[self.linear] / _Z95
        self.slope_up = np.where(self.best == 0, high, 0)[self.linear] / _Z95

    def at(self, z: Errors) -> Floats:
        negative, positive = np.minimum(z, 0), np.maximum(z, 0)
        # The cap keeps an absurdly wide range from overflowing.
        values: Floats = self.best * np.exp(np.minimum(negative * self.down + positive * self.up, 80))
        values[:, self.linear] += negative[:, self.linear] * self.slope_down + positive[:, self.linear] * self.slope_up
        return np.clip(values, *self.limits, out=values)


class Simulation:
    """Draws of a quantity for independent dams. For each, the quantity or a lower bound of it must be known.

    ``shared_error`` is the correlation between a dam's modes in each figure. A screened dam's modes err as one.
    """

    def __init__(
        self,
        dams: Sequence[UncertainDam],
        quantity: str = "risk_index",
        criteria: Criteria = BUILT_IN["china"],
        factors: Mapping[str, float] = DEFAULT_FACTORS,
        shared_error: float = SHARED_ERROR,
    ) -> None:
        names = ("probability", *entry(quantity, "quantity", LOSSES))
        if not all(1 <= factors.get(name, nan) < inf for name in names):
            raise InputError(N_("Each default factor must be at least 1."), field="factors")
        unknown = InputError(N_("Only dams whose risk is known can be studied."), field="dams")
        if not dams or not all(dam.risk.modes for dam in dams):
            raise unknown
        self.quantity, self.criteria = quantity, criteria
        counts = [len(dam.risk.modes) for dam in dams]
        self.owner = np.repeat(np.arange(len(dams)), counts)
        self.starts = np.cumsum([0, *counts[:-1]])
        self.can_coincide = np.array([not dam.risk.exclusive for dam in dams])[self.owner]
        scores = [dam.risk.consequence_score if quantity == "risk_index" else None for dam in dams]
        self.given_score = np.array(scores, dtype=float)[self.owner]
        shared_error = number(shared_error, "shared_error", 0, 1)
        shared = np.array([1.0 if dam.grade in _SCREENED else shared_error for dam in dams])[self.owner]
        self.shared_part, self.own_part = np.sqrt([shared, 1 - shared]).astype(np.float32)
        # For each number of modes: the dams that have so many, and their modes' columns, a row for each mode.
        groups = [(count, np.flatnonzero(np.equal(counts, count))) for count in set(counts)]
        self.groups = [(members, self.starts[members] + np.arange(count)[:, None]) for count, members in groups]

        estimates = np.array([[row for dam in dams for row in _estimates(dam, name)] for name in names], dtype=float)
        lacks_loss = np.isnan(estimates[1:, :, 0]).any(axis=0)
        # Nothing says what such a mode would cost, so it adds nothing, as in the lower bound of `evaluate`.
        left_out = lacks_loss & np.isnan(self.given_score)
        estimates[0, left_out, 1:] = nan
        by_dam = [GRADE_FACTORS.get(dam.grade, factors) if dam.grade else factors for dam in dams]
        self.figures = [
            _Figure(name, rows, np.array([own[name] for own in by_dam])[self.owner])
            for name, rows in zip(names, estimates, strict=True)
        ]
        is_bound = np.logical_or.reduceat(left_out & (estimates[0, :, 0] > 0), self.starts)
        [best] = self._combine([figure.best[None] for figure in self.figures])
        if np.isnan(best).any() or (is_bound & (best == 0)).any():
            raise unknown
        ranged = ~np.isnan(estimates[:, :, 1:]).all(axis=2)
        self.has_own_range = np.logical_or.reduceat(ranged[0] | (ranged[1:].any(axis=0) & ~lacks_loss), self.starts)

    def blocks(self, draws: int, seed: int) -> Iterator[Floats]:
        """Arrays of draws by dams. Each error has its own stream, so the size of a block changes nothing."""
        count = len(self.figures)
        streams = [
            np.random.Generator(np.random.SFC64(child)) for child in np.random.SeedSequence(seed).spawn(2 * count)
        ]
        size = max(1, _BLOCK_CELLS // len(self.owner))
        for done in range(0, draws, size):
            errors = (self._errors(min(size, draws - done), *streams[at::count]) for at in range(count))
            yield self._combine([figure.at(z) for figure, z in zip(self.figures, errors, strict=True)])

    def _errors(self, draws: int, of_dams: np.random.Generator, of_modes: np.random.Generator) -> Errors:
        """A standard normal for each draw and mode."""
        shared = of_dams.standard_normal((draws, len(self.starts)), np.float32)
        if len(self.starts) == len(self.owner):
            return shared
        own = of_modes.standard_normal((draws, len(self.owner)), np.float32)
        errors: Errors = shared.take(self.owner, axis=1) * self.shared_part + own * self.own_part
        return errors

    def _combine(self, figures: Sequence[Floats]) -> Floats:
        """`expected.expected_loss`, on arrays."""
        p, loss, *others = figures
        if self.quantity == "risk_index":
            score = consequence_scores(loss, others[0], others[1], self.criteria)
            loss = INDEX_SCALE * np.where(np.isnan(score), self.given_score, score)
        loss = np.fmax(loss, 0)  # unknown adds nothing
        totals = np.empty((len(p), len(self.starts)))
        for members, columns in self.groups:
            own_p, own_loss = p.take(columns, axis=1), loss.take(columns, axis=1)
            can_coincide = self.can_coincide[columns[0]]
            if not can_coincide.all():  # drawn probabilities of exclusive modes can add up to more than 1
                own_p /= np.where(can_coincide, 1, np.maximum(own_p.sum(axis=1, keepdims=True), 1))
            terms = own_p * own_loss
            for at in range(len(columns)):
                # A mode counts only if none with a larger loss fails. Of equal losses, the first is the larger.
                rival, chance = own_loss[:, at, None], own_p[:, at, None] * can_coincide
                terms[:, :at] *= 1 - chance * (rival > own_loss[:, :at])
                terms[:, at + 1 :] *= 1 - chance * (rival >= own_loss[:, at + 1 :])
            totals[:, members] = terms.sum(axis=1)
        return totals


def _estimates(dam: UncertainDam, name: str) -> Iterator[tuple[float | None, float | None, float | None]]:
    least, most = MODE_RANGES[name]
    for position, mode in enumerate(dam.risk.modes):
        best = getattr(mode, name)
        low, high = (None, None) if best is None else dam.ranges.get((position, name), (None, None))
        if (low is not None and (isnan(low) or low < least or above(low, best))) or (
            high is not None and (isnan(high) or high > most or above(best, high))
        ):
            raise InputError(N_("The low and high estimates must be valid values around the best one."), field=name)
        yield best, low, high


def _ranks(values: Floats) -> NDArray[np.int64]:
    """Competition ranks within each row, largest first."""
    order = np.argsort(-values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    places = np.ones(values.shape, dtype=np.int64)
    places[:, 1:] = (ordered[:, 1:] < ordered[:, :-1] * (1 - TIE_TOLERANCE)) * np.arange(2, values.shape[1] + 1)
    ranks = np.empty_like(places)
    np.put_along_axis(ranks, order, np.maximum.accumulate(places, axis=1), axis=1)
    return ranks


def rank_ranges(
    simulation: Simulation,
    *,
    top: int,
    draws: int = 1000,
    seed: int = 1,
    progress: Callable[[float], None] | None = None,
) -> list[RankRange]:
    """One result for each dam, in the order given. Dams that tie on the line are all in the top group."""
    for name, value, least in (("top", top, 1), ("draws", draws, 1), ("seed", seed, 0)):
        if value < least:
            raise InputError(N_("It must be at least %(least)s."), field=name, least=least)
    dams = len(simulation.starts)
    ranks = np.empty((draws, dams), dtype=np.min_scalar_type(dams))
    in_top, done = np.zeros(dams, dtype=np.int64), 0
    for values in simulation.blocks(draws, seed):
        block = _ranks(values)
        ranks[done : done + len(block)] = block
        in_top += (block <= top).sum(axis=0)
        done += len(block)
        if progress:
            progress(done / draws)
    ranks.sort(axis=0, kind="stable")
    tail = (draws - 1) // 20
    columns = (ranks[tail], ranks[-1 - tail], in_top / draws, simulation.has_own_range)
    return [RankRange(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
