"""From a portfolio to a plan: mandatory dams first, then the most reduction, then the least cost."""

import time
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from math import fsum

import numpy as np

from .deadlines import LEAST_HASTE, Deadlines
from .fitting import extra_money
from .matrix import Matrix
from .portfolio import Choice, InfeasibleError, Mandate, Option, Plan, Portfolio, in_fixed_order
from .search import Found
from .shortfall import least_by_region, money_missing, plainly_unmet
from .stages import Stages

_TIDYING_SECONDS, _TIDYING_GAP = 1.0, 1e-9
_ROLLING_TIDYING_SECONDS = 0.25
_KEPT_SHARE = 0.35  # of the time, which the mandates' aims leave for the reduction


def allocate(
    portfolio: Portfolio,
    *,
    gap: float = 1e-6,
    time_limit: float = 60.0,
    progress: Callable[[float], None] | None = None,
) -> Plan:
    """The best plan found within ``gap`` of the bound or, at the time limit, the best so far with its honest gap.

    Of equally good plans it is the cheapest, and the order of the options decides nothing.
    Raises InfeasibleError if commitments, pins or regional limits cannot be met.
    """
    start = time.monotonic()
    portfolio.check_commitments()

    def tick() -> None:
        if progress:
            progress(min((time.monotonic() - start) / time_limit, 1.0))

    plan = _Planner(portfolio, gap, time_limit, tick).plan(in_fixed_order(portfolio.usable()))
    years = dict(plan.chosen)
    return replace(plan, chosen=tuple(Choice(one, years[one]) for one in portfolio.options if one in years))


def budget_curve(
    portfolio: Portfolio,
    budgets: Sequence[int],
    *,
    time_limit: float = 2.0,
    progress: Callable[[float], None] | None = None,
) -> list[Plan]:
    """The plan for each amount as one year's budget, within 0.1%, without pins or regional limits.

    Timings, commitments, deadlines and running costs are left out too.
    """
    mandates, plans = [Mandate(*mandate[:3]) for mandate in portfolio.mandates], list[Plan]()
    plain = Portfolio(
        portfolio.options,
        portfolio.budgets,
        portfolio.mandatory,
        excluded=portfolio.excluded,
        discount_rate=portfolio.discount_rate,
        mandates=mandates,
    )
    options = in_fixed_order(plain.usable())
    for budget in budgets:
        if progress:
            progress(len(plans) / len(budgets))
        rules = replace(plain, options=(), budgets=[budget])  # or every option would be checked again
        plans.append(_Planner(rules, 1e-3, time_limit, lambda: None, breaks_ties=False).plan(options))
    return plans


@dataclass(frozen=True)
class _Planner:
    portfolio: Portfolio
    gap: float
    seconds: float
    tick: Callable[[], None]
    breaks_ties: bool = True

    def plan(self, options: Sequence[Option]) -> Plan:
        """``options`` are the usable ones, in fixed order."""
        if not self.portfolio.mandates:
            return self._with_mandatory(options)
        if self.portfolio.is_rolling:
            return self._rolling(options, self.portfolio.pinned)
        return self._with_mandates(options)

    def _with_mandatory(self, options: Sequence[Option]) -> Plan:
        portfolio = self.portfolio
        required = {*portfolio.mandatory, *portfolio.pinned}
        urgent = [option for option in options if option.dam in required]
        shortfall = sum(least_by_region(urgent).values()) - sum(portfolio.free_money)
        if shortfall <= 0:
            try:
                return self._solve(options, required)
            except InfeasibleError as error:
                # The years' sum may cover the mandatory dams although no division among the years does.
                if portfolio.minimums or not error.unmet or any(unmet.kind != "budget" for unmet in error.unmet):
                    raise
                shortfall = sum(unmet.amount for unmet in error.unmet)
        return replace(self._solve(urgent, portfolio.pinned), shortfall=shortfall)

    def _with_mandates(self, options: Sequence[Option]) -> Plan:
        portfolio, mandates = self.portfolio, {mandate.dam: mandate for mandate in self.portfolio.mandates}
        worth = {one: mandates[one.dam].worth.get(one.measure, 0.0) for one in options if one.dam in mandates}
        needed = {option.dam: amount for option, amount in sorted(worth.items(), key=lambda pair: pair[1]) if amount}
        turns = [
            {dam for dam in needed if mandates[dam].turn == turn}
            for turn in sorted({mandates[dam].turn for dam in needed})
        ]

        def meeting(count: int) -> tuple[list[Option], set[Hashable]]:
            """The options and required dams of the plans that give the first turns all that they need."""
            met = set[Hashable]().union(*turns[:count])
            allowed = [one for one in options if one.dam not in met or worth[one] == needed[one.dam]]
            return allowed, met.union(portfolio.pinned)

        count, timed_out = len(turns), False
        while True:
            allowed, required = meeting(count)
            aims = [[worth[one] if one.dam in dams else 0.0 for one in allowed] for dams in turns]
            try:
                plan = self._solve(allowed, required, aims)
                break
            except InfeasibleError as error:
                if not count:
                    raise
                count, timed_out = count - 1, timed_out or not error.unmet
        if count == len(turns):
            return replace(plan, missing=(0,) * len(portfolio.budgets))
        everything = meeting(len(turns))
        shortfall = money_missing(portfolio, *everything)
        return replace(
            plan,
            shortfall=shortfall,
            missing=self._missing_by_year(*everything, shortfall),
            capped=tuple(unmet for unmet in plainly_unmet(portfolio, *everything) if unmet.kind == "maximum"),
            timed_out=plan.timed_out or timed_out,
        )

    def _missing_by_year(
        self, options: Sequence[Option], required: Collection[Hashable], total: int
    ) -> tuple[int, ...]:
        portfolio = self.portfolio
        if len(portfolio.budgets) == 1 and not portfolio.minimums:
            return (total,)
        options = [option for option in options if option.dam in required or portfolio.minimums.get(option.region)]
        portfolio = replace(portfolio, options=(), pinned={}, committed=[0])  # as a rolling plan
        matrix = Matrix(portfolio, options, required)
        return extra_money(portfolio, matrix, np.ones(len(matrix.cost), bool))

    def _rolling(self, options: Sequence[Option], required: Collection[Hashable]) -> Plan:
        """The guarantees that the money allows come first, then each turn's aims, and then the reduction."""
        portfolio, end = self.portfolio, time.monotonic() + self.seconds
        if unmet := plainly_unmet(portfolio, options, required):
            raise InfeasibleError(unmet)
        missing = (0,) * len(portfolio.budgets) if portfolio.mandates else ()
        if not options:
            return replace(make_plan(portfolio, [], bound=0.0), missing=missing)
        matrix = Matrix(portfolio, options, required)
        deadlines, stages = Deadlines(portfolio, matrix), Stages(matrix, self.tick)
        stages.open, stages.picks, stages.is_proven = deadlines.guarantee(end)
        stages.tie_seconds = _ROLLING_TIDYING_SECONDS
        if portfolio.mandates and not deadlines.everything[stages.picks].all():
            missing = extra_money(portfolio, matrix, deadlines.everything)
        aims = deadlines.aims(stages.open)
        for number, (score, whole) in enumerate(aims):
            self.tick()
            seconds = (end - _KEPT_SHARE * self.seconds - time.monotonic()) / ((len(aims) - number + 1) / 2)
            stages.hold(score, stages.maximise(score, self.gap, seconds, whole).prices)
        found = stages.maximise(matrix.value, self.gap, (end - time.monotonic()) * 0.9)
        plan = self._tidied(matrix, stages, found, min(_ROLLING_TIDYING_SECONDS, (end - time.monotonic()) / 3))
        if not portfolio.mandates or deadlines.everything[stages.picks].all():
            return replace(plan, missing=(0,) * len(missing))
        needs = matrix.unmet(matrix.cheapest(deadlines.everything))
        capped = tuple(unmet for unmet in needs if unmet.kind == "maximum")
        return replace(plan, shortfall=sum(missing), missing=missing, capped=capped)

    def _solve(
        self, options: Sequence[Option], required: Collection[Hashable], aims: Sequence[Sequence[float]] = ()
    ) -> Plan:
        """Each of the ``aims`` has an amount for each option, and comes before the reduction."""
        portfolio, deadline = self.portfolio, time.monotonic() + self.seconds
        if portfolio.is_rolling:
            return self._rolling(options, required)
        if unmet := plainly_unmet(portfolio, options, required):
            raise InfeasibleError(unmet)
        if not options:
            return make_plan(portfolio, [], bound=0.0)
        matrix = Matrix(portfolio, options, required)
        stages = Stages(matrix, self.tick)
        for amounts in aims:
            score = matrix.discounted(amounts, max(portfolio.discount_rate, LEAST_HASTE))
            stages.hold(score, stages.maximise(score, self.gap, self.seconds / 2 / len(aims)).prices)
        found = stages.maximise(matrix.value, self.gap, max(deadline - time.monotonic(), self.seconds / 2))
        return self._tidied(matrix, stages, found, _TIDYING_SECONDS)

    def _tidied(self, matrix: Matrix, stages: Stages, found: Found, seconds: float) -> Plan:
        """Return the cheapest and then the earliest of the plans that are as good as the one found."""
        portfolio, options = self.portfolio, matrix.options
        stages.tie_seconds = seconds
        timed_out, tied = not stages.is_proven, np.zeros(len(matrix.starts), bool)
        if self.breaks_ties:
            tied = stages.hold(matrix.value, found.prices)
            thrift = -matrix.whole_life
            cheapest = stages.maximise(thrift, _TIDYING_GAP, seconds)
            if len(portfolio.budgets) > 1:
                stages.hold(thrift, cheapest.prices)
                stages.maximise(-matrix.year.astype(float), _TIDYING_GAP, seconds)
        dams = list(dict.fromkeys(option.dam for option in options)) if tied.any() else []
        return replace(
            make_plan(portfolio, matrix.choices(stages.picks), found.bound),
            price=float(found.prices[: matrix.years if matrix.carries_over else 1].sum()) / matrix.unit,
            tied=frozenset(dams[number] for number in np.flatnonzero(tied)),
            timed_out=timed_out,
        )


def make_plan(portfolio: Portfolio, chosen: Sequence[Choice], bound: float) -> Plan:
    """Totals from the options themselves, after one more check of the money that owes nothing to the solver."""
    spent, years = portfolio.spending(chosen), len(portfolio.budgets)
    if len({option.dam for option, _year in chosen}) < len(chosen) or any(portfolio.lacking(spent)):
        raise ArithmeticError("The plan breaks its budget, or gives a dam two measures.")
    if not all(portfolio.timing(option).earliest <= year < years for option, year in chosen):
        raise ArithmeticError("The plan starts works in a year in which they cannot start.")
    value = fsum(
        portfolio.net_reduction(one) * portfolio.weight(year + portfolio.timing(one).lag) for one, year in chosen
    )
    bound = max(bound, value)
    gap = (bound - value) / abs(bound) if bound else 0.0
    reduction = fsum(option.reduction for option, _year in chosen)
    return Plan(tuple(chosen), sum(spent), reduction, value, bound, gap, spent=tuple(spent))
