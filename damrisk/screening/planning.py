"""What standard works would do for screened dams, and the best use of a budget on them."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import fsum
from typing import NamedTuple

import numpy as np

from damrisk.messages import N_, InputError
from damrisk.validation import number

from .constants import Constants
from .estimating import estimate, screen
from .facts import Facts
from .works import Work

#: For this long after a reinforcement, a dam is offered no building works unless a defect is reported. Judgement.
RESTING_YEARS = 5
# Far finer than the figures, and it spares the solver a proof that nobody needs.
_GAP = 1e-4


class Offer(NamedTuple):
    """A standard work for one dam. ``risk_reduction`` is in expected deaths a year.

    The factors multiply each mode's probability, and the deaths. ``is_confirmed`` says that the facts report what the
    work would put right; otherwise its benefit rests on facts that are unknown.
    """

    work: Work
    cost_yuan: int
    risk_reduction: float
    mode_factors: Sequence[float]
    life_loss_factor: float
    is_confirmed: bool


@dataclass(frozen=True)
class WorksPlan:
    """``chosen`` holds at most one offer for each dam. No plan removes more than ``risk_reduction / (1 - gap)``."""

    chosen: Mapping[Hashable, Offer]
    cost_yuan: int
    risk_reduction: float
    gap: float


def offers(
    dams: Sequence[Facts],
    constants: Constants | None = None,
    *,
    works: Collection[str] | None = None,
    today: date | None = None,
) -> list[list[Offer]]:
    """Return for each dam the works that would lower its probability or its deaths. A cost needs the dam's capacity.

    ``works`` are keys of the catalogue; the default is all that keep the dam. With ``today``, a dam reinforced in
    the last five years is offered building works only against a defect that its facts report.
    """
    before = screen(dams, constants)
    columns, found = before.columns, [[] for _dam in dams]  # type: ignore[var-annotated]
    is_resting = np.array([_is_resting(dam, today) for dam in dams], dtype=bool)
    is_unsafe = columns.safety_class > 1
    for work in before.constants.works:
        if work.removes_dam if works is None else work.key not in works:
            continue
        after = estimate(work.applied(columns, before.warning_hours), before.constants, before.criteria)
        remains = 0.0 if work.removes_dam else 1.0
        factors = remains * after.mode_probabilities / before.mode_probabilities
        with np.errstate(invalid="ignore"):
            deaths = np.nan_to_num(after.life_loss.best / before.life_loss.best, nan=1.0)
        reduction = before.life_risk.best - remains * after.life_risk.best
        has_defect = (columns.answers[slice(None) if work.removes_dam else work.mended_rows] > 1).any(axis=0)
        has_defect |= is_unsafe & (work.restores_class or work.removes_dam)
        is_confirmed = has_defect if work.is_structural else ~np.isnan(columns.warning_hours)
        cost = work.cost_yuan(columns.capacity_m3)
        helps = (factors < 1).any(axis=0) | (deaths < 1)
        at = np.flatnonzero(helps & ~np.isnan(cost) & ~(is_resting & work.is_structural & ~has_defect))
        parts = (cost[at].astype(int), reduction[at], factors.T[at], deaths[at], is_confirmed[at])
        for dam, *figures in zip(at.tolist(), *(part.tolist() for part in parts), strict=True):
            found[dam].append(Offer(work, *figures))
    return found


def _is_resting(dam: Facts, today: date | None) -> bool:
    return bool(today and dam.reinforced_on and (today - dam.reinforced_on).days < 365.25 * RESTING_YEARS)


def plan_works(
    offered: Mapping[Hashable, Sequence[Offer]],
    budget_yuan: float,
    *,
    progress: Callable[[float], None] | None = None,
) -> WorksPlan:
    """Return the offers, at most one a dam, that remove the most expected deaths within the budget.

    ``offered`` holds each dam's `offers` under any key. No dam is mandatory, and no work is tested for its worth.
    """
    from damrisk import allocation  # it loads SciPy

    if number(budget_yuan, "budget", 0, 1e12) < 1:
        raise InputError(N_("Give a budget above 0."), field="budget")
    options, budget = [], int(budget_yuan)
    for dam, own in offered.items():
        best = 0.0  # a work that costs more must also do more
        for at, offer in sorted(enumerate(own), key=lambda pair: (pair[1].cost_yuan, -pair[1].risk_reduction)):
            if offer.risk_reduction > best and offer.cost_yuan <= budget:
                best = offer.risk_reduction
                options.append(allocation.Option(dam, at, offer.cost_yuan, best))
    plan = allocation.allocate(allocation.Portfolio(options, [budget]), gap=_GAP, time_limit=30, progress=progress)
    chosen = {option.dam: offered[option.dam][option.measure] for option, _year in plan.chosen}  # type: ignore[call-overload]
    return WorksPlan(chosen, plan.cost, fsum(offer.risk_reduction for offer in chosen.values()), plan.gap)
