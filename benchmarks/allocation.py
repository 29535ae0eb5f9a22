"""Allocation beside plain HiGHS and, if it is installed, CP-SAT (pip install ".[benchmark]").

python -m benchmarks.allocation [--alone] [--rolling]   without the rivals; only the five-year plans
"""

import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from damrisk.allocation import Mandate, Option, Portfolio, Timing, allocate, running_cost_price
from damrisk.allocation.matrix import Matrix

RIVALS_SECONDS = 30.0
CITIES = 20
PHASES = ((1.5e8, (1,)), (8e8, (0.6, 0.4)), (np.inf, (0.3, 0.4, 0.3)))  # by the largest cost in fen


def portfolio(dams: int, *, constrained: bool = False) -> Portfolio:
    """Three synthetic measures a dam, costed in fen, and money for a tenth of the dearest."""
    rng = np.random.default_rng(1)
    full, risk = 10 ** rng.normal(8.5, 0.5, dams), 10 ** rng.normal(-2.5, 1, dams)
    costs = (full[:, None] * [0.15, 0.45, 1] * rng.uniform(0.7, 1.3, (dams, 3))).astype(int).tolist()
    cuts = (risk[:, None] * [0.3, 0.65, 0.9] * rng.uniform(0.8, 1.1, (dams, 3))).tolist()
    options = [Option(dam, m, costs[dam][m], cuts[dam][m], dam % CITIES) for dam in range(dams) for m in range(3)]
    budget = int(full.sum() / 10)
    if not constrained:
        return Portfolio(options, [budget])
    return Portfolio(
        options, [budget // 3] * 3, minimums={city: int(budget * (0.03 + 0.0015 * city)) for city in range(CITIES)}
    )


def with_mandates(problem: Portfolio, share_of_need: float) -> Portfolio:
    """Every fiftieth dam needs its dearest measure, and the budget is this share of what they need."""
    dams = [problem.options[first : first + 3] for first in range(0, len(problem.options), 150)]
    mandates = [Mandate(three[0].dam, {option.measure: option.reduction for option in three}) for three in dams]
    budget, years = int(share_of_need * sum(three[2].cost for three in dams)), len(problem.budgets)
    return replace(problem, mandates=mandates, budgets=[budget // years] * years)


def rolling(dams: int) -> Portfolio:
    """Five years with phases, commitments and carry-over. Each city has a minimum and a maximum, and most bind."""
    plain, rng = portfolio(dams), np.random.default_rng(2)
    unready, timings = (rng.random(dams) < 0.2).tolist(), {}
    for option, upkeep in zip(plain.options, rng.uniform(0, 0.3, len(plain.options)).tolist(), strict=True):
        shares = next(shares for largest, shares in PHASES if option.cost <= largest)
        later = [int(option.cost * share) for share in shares[1:]]
        timings[option[:2]] = Timing(
            (option.cost - sum(later), *later), int(unready[option.dam]), int(upkeep * option.cost)
        )
    money = plain.budgets[0]
    problem = replace(
        plain,
        budgets=[money // 4] * 5,
        committed=[money // 8, money // 12, money // 24],
        carries_over=True,
        timings=timings,
        minimums={city: int(money * (0.025 + 0.002 * city)) for city in range(CITIES)},
        maximums={city: int(money * (0.035 + 0.002 * city)) for city in range(CITIES)},
    )
    return replace(problem, running_price=running_cost_price(problem))


def with_deadlines(problem: Portfolio, share_of_need: float) -> Portfolio:
    """The riskiest 2% are urgent and the next 13% have deadlines, in four turns. All need their dearest measure.

    The money and the limits are scaled, so that the money is this share of what they need.
    """
    dams = [problem.options[first : first + 3] for first in range(0, len(problem.options), 3)]
    dams = sorted(dams, key=lambda three: -three[2].reduction)[: len(dams) * 23 // 150]
    mandates = []
    for rank, three in enumerate(dams):
        is_urgent = rank < len(dams) * 3 // 23
        turn = 2 * (not is_urgent) + (rank % 3 == 0)
        worth = {option.measure: option.reduction for option in three}
        mandates.append(Mandate(three[0].dam, worth, turn, (1, 2, 3, 4)[turn], is_urgent))
    scale = share_of_need * sum(three[2].cost for three in dams) / sum(problem.free_money)
    scaled = replace(
        problem,
        mandates=mandates,
        budgets=[int(scale * amount) for amount in problem.budgets],
        committed=[int(scale * amount) for amount in problem.committed],
        minimums={city: int(scale * amount) for city, amount in problem.minimums.items()},
        maximums={city: int(scale * amount) for city, amount in problem.maximums.items()},
    )
    return replace(scaled, running_price=running_cost_price(scaled))


def ours(problem: Portfolio) -> tuple[float, float]:
    plan = allocate(problem, gap=1e-3 if len(problem.budgets) > 1 else 1e-6)
    return plan.value, plan.bound


def plain_highs(problem: Portfolio) -> tuple[float, float]:
    """Scaled and without presolve, which is its best setting here."""
    matrix = Matrix(problem, problem.options, ())
    worth, money, columns = matrix.value.mean(), matrix.cost.mean(), len(matrix.value)
    rows = [
        LinearConstraint(matrix.use / money, ub=matrix.room / money),
        LinearConstraint(csr_array((np.ones(columns), (matrix.dam, np.arange(columns)))), ub=1),
    ]
    options = {"time_limit": RIVALS_SECONDS, "mip_rel_gap": 1e-6, "presolve": False}
    solved = milp(-matrix.value / worth, integrality=1, bounds=Bounds(0, 1), constraints=rows, options=options)
    return (0.0, np.nan) if solved.x is None else (-solved.fun * worth, -solved.mip_dual_bound * worth)


def cp_sat(problem: Portfolio) -> tuple[float, float]:
    sat = import_module("ortools.sat.python.cp_model")
    matrix, model, solver = Matrix(problem, problem.options, ()), sat.CpModel(), sat.CpSolver()
    taken = np.array([model.new_bool_var("") for _ in matrix.value])
    for group in np.split(taken, matrix.starts[1:]):
        model.add_exactly_one(group.tolist())
    for row, room in zip(matrix.use.toarray(), matrix.room.tolist(), strict=True):
        model.add(sat.LinearExpr.weighted_sum(taken[row != 0].tolist(), row[row != 0].tolist()) <= room)
    model.maximize(sat.LinearExpr.weighted_sum(taken.tolist(), matrix.value.tolist()))
    solver.parameters.max_time_in_seconds, solver.parameters.relative_gap_limit = RIVALS_SECONDS, 1e-6
    found = solver.solve(model) in (sat.OPTIMAL, sat.FEASIBLE)
    return (solver.objective_value, solver.best_objective_bound) if found else (0.0, np.nan)


def measure(name: str, solve: Callable[[Portfolio], tuple[float, float]], problem: Portfolio) -> None:
    start, cpu = time.perf_counter(), time.process_time()
    value, bound = solve(problem)
    outcome = f"value {value:.8g}, gap {(bound - value) / bound:.1e}" if value else "no plan"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    times = f"{time.perf_counter() - start:7.2f} s, CPU {time.process_time() - cpu:6.2f} s"
    sys.stdout.write(f"{name:<56}{times}  {outcome}  (peak so far {peak:.0f} MB)\n")
    sys.stdout.flush()


def one_budget_or_three() -> None:
    cases = {
        "15,000 dams": portfolio(15_000),
        "5,000 dams, 20 minimums, 3 years": portfolio(5000, constrained=True),
        "100,000 dams": portfolio(100_000),
    }
    rivals = [plain_highs, *([cp_sat] if find_spec("ortools") else [])]
    for solve in [ours, *([] if "--alone" in sys.argv else rivals)]:
        for name, problem in cases.items():
            measure(f"{solve.__name__}: {name}", solve, problem)
    for years, share in ((1, 0.5), (3, 2)):
        problem = with_mandates(replace(cases["15,000 dams"], budgets=[0] * years), share)
        measure(f"ours: 15,000 dams, 300 mandatory, years: {years}", ours, problem)


def five_years() -> None:
    problem = rolling(15_000)
    measure("ours: 15,000 dams, 5 rolling years, 20 cities", ours, problem)
    for share in (2, 0.7):
        measure(f"ours: with 2,300 mandates and {share} × their need", ours, with_deadlines(problem, share))
    if "--alone" not in sys.argv:
        measure("plain_highs: 15,000 dams, 5 rolling years, 20 cities", plain_highs, problem)


def few_dams(*, carries_over: bool) -> None:
    seconds = []
    for dams in range(14, 50, 7):
        plain = replace(rolling(dams), carries_over=carries_over, minimums={}, maximums={})
        for problem in (plain, with_deadlines(plain, 3), with_deadlines(plain, 0.7)):
            start = time.process_time()
            ours(problem)
            seconds.append(time.process_time() - start)
    times = f"CPU median {np.median(seconds):.2f} s, most {max(seconds):.2f} s"
    sys.stdout.write(f"ours: {len(seconds)} plans of 14 to 49 dams, carry-over {carries_over}: {times}\n")


def main() -> None:
    if "--rolling" not in sys.argv:
        one_budget_or_three()
    five_years()
    few_dams(carries_over=True)
    few_dams(carries_over=False)


if __name__ == "__main__":
    main()
