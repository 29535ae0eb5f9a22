"""The first-order reliability method: Pf = Φ(−β), where β is the signed distance to the design point."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from damrisk.messages import N_, Message

from .arrays import Array, Mask, dot, unit
from .curvature import curvature_matrices, least_stiffness
from .descent import Found, find
from .model import Cases, StandardModel, families
from .problem import Problem
from .results import Iteration, Result

_BATCH = 4096
_BATCH_VALUES = 2_000_000  # bounds the memory that long formulas and many variables take
_ROOT_HALF = math.sqrt(0.5)

NOT_CONVERGED = Message(N_("FORM found no design point, so it gives no probability. Try a simulation."))
UNDEFINED = Message(N_("The limit state is undefined at the variables' central values. Check the formula."))
NO_MINIMUM = Message(
    N_("FORM stopped at a point that is not the nearest one on the limit state, so its figure may be far off.")
)
MEDIAN_FAILS = Message(N_("The structure already fails at the variables' central values, so β is negative."))
IMPOSSIBLE = Message(N_("Failure is impossible: the limit state is never negative for these variables."))
CERTAIN = Message(N_("Failure is certain: the limit state is always negative for these variables."))
_WARNINGS = ((), (NO_MINIMUM,), (MEDIAN_FAILS,), (NO_MINIMUM, MEDIAN_FAILS))


def search(model: StandardModel, start: Array | None = None) -> Array | None:
    """The design point in standard normal space, or None if the search does not converge."""
    if not model.dimension:
        return None
    found = find(model, start)
    return found.u[:, 0] if found.converged[0] else None


def form(problem: Problem, start: Array | None = None) -> Result:
    """`start` is a point in standard normal space; by default the origin."""
    return _solve([problem], start)[0]


def form_many(problems: Sequence[Problem]) -> list[Result]:
    results: dict[int, Result] = {}
    for members in families(problems):
        first = problems[members[0]]
        size = min(_BATCH, _BATCH_VALUES // (len(first.variables) ** 2 + len(first.limit_state)))
        for start in range(0, len(members), size):
            batch = members[start : start + size]
            results.update(zip(batch, _solve([problems[index] for index in batch]), strict=True))
    return [results[index] for index in range(len(problems))]


def _solve(problems: Sequence[Problem], start: Array | None = None) -> list[Result]:
    cases = Cases(problems)
    if not cases.dimension:
        return [_without_design_point(problem, (), 1) for problem in problems]
    return results_of(problems, cases, find(cases, start))


def results_of(problems: Sequence[Problem], cases: Cases, found: Found) -> list[Result]:
    beta = dot(found.alpha, found.u)
    shares = np.zeros((len(cases.names), cases.size))
    with np.errstate(all="ignore"):
        shares[cases.random] = unit(cases.sensitivity(found.u)[1])[0] ** 2
        saddle = least_stiffness(curvature_matrices(cases, found.u, found.alpha, found.steepness), beta) < -1e-3
    misplaced = saddle | _nearer_crossing(cases, beta)
    rows = zip(
        problems,
        found.converged.tolist(),
        beta.tolist(),
        _by_case(cases.names, cases.physical(found.u)),
        _by_case(cases.names, shares),
        [_WARNINGS[kind] for kind in (misplaced + 2 * (beta < -1e-9)).tolist()],
        (found.evaluations + 3 * cases.dimension + 3).tolist(),
        strict=True,
    )
    results = []
    for case, (problem, converged, index, point, importance, warnings, evaluations) in enumerate(rows):
        trail = _Trail(cases, found, case)
        if not converged:
            results.append(_without_design_point(problem, trail, evaluations))
            continue
        pf = math.erfc(index * _ROOT_HALF) / 2
        results.append(
            Result(
                problem.name, "form", True, index, pf, None, point, importance, warnings, trail, index, pf, evaluations
            )
        )
    return results


def _by_case(names: Sequence[str], values: Array) -> list[dict[str, float]]:
    """Each column by name. Filling copies of one dict row by row is the quickest way to make many."""
    blank = dict.fromkeys(names, 0.0)
    columns = [blank.copy() for _ in range(values.shape[1])]
    for name, row in zip(names, values, strict=True):
        for column, value in zip(columns, row.tolist(), strict=True):
            column[name] = value
    return columns


def _nearer_crossing(cases: Cases, beta: Array) -> Mask:
    """Whether some axis crosses the limit state within the distance β. A cheap probe: passing it proves nothing."""
    axes = 0.98 * np.hstack([np.eye(cases.dimension), -np.eye(cases.dimension)])
    g = cases.g(axes * beta)[:, None] if cases.size == 1 else np.array([cases.g(np.outer(a, beta)) for a in axes.T])
    crossed: Mask = np.where(beta > 0, g < 0, g > 0).any(axis=0) & (np.abs(beta) > 1e-3)
    return crossed


def _without_design_point(problem: Problem, trail: Sequence[Iteration], evaluations: int) -> Result:
    """There is a probability only if the bounds of g prove it."""
    model = StandardModel(problem)
    low, high = model.g_bounds()
    centre = model.g(np.zeros((model.dimension, 1)))[0]
    if not model.dimension:
        low = high = centre
    if np.isnan(centre):
        warnings: tuple[Message, ...] = (UNDEFINED, NOT_CONVERGED)
    elif low >= 0 or high < 0:
        pf, proof = (0.0, IMPOSSIBLE) if low >= 0 else (1.0, CERTAIN)
        return Result(problem.name, "form", True, pf=pf, warnings=(proof,), form_pf=pf, evaluations=evaluations)
    else:
        warnings = (NOT_CONVERGED,)
    return Result(problem.name, "form", False, warnings=warnings, iterations=trail, evaluations=evaluations)


class _Trail(Sequence[Iteration]):
    """A case's iterations, made only when read: making them for every case would cost more than the search."""

    __slots__ = ("_case", "_cases", "_found")

    def __init__(self, cases: Cases, found: Found, case: int) -> None:
        self._cases, self._found, self._case = cases, found, case

    def __len__(self) -> int:
        return int(self._found.last_visit[self._case] - self._found.first_visit[self._case]) + 1

    def __iter__(self) -> Iterator[Iteration]:
        found, case = self._found, self._case
        model = self._cases.take(np.array([case]))
        sign = -1.0 if (dot(found.alpha, found.u)[case] if found.converged[case] else found.side[case]) < 0 else 1.0
        for visit in found.visits[found.first_visit[case] : found.last_visit[case] + 1]:
            column = np.searchsorted(visit.chosen, case)
            u = visit.u[:, column]
            point = dict(zip(model.names, model.physical(u).tolist(), strict=True))
            yield Iteration(sign * float(np.linalg.norm(u)) + 0.0, float(visit.g[column]), point)

    def __getitem__(self, index: Any) -> Any:
        return tuple(self)[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return len(self)

    def __repr__(self) -> str:
        return repr(tuple(self))
