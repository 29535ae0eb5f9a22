from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

from apps.jobs.context import JobContext
from apps.jobs.handlers import Store, result_job
from apps.reliability import problems, services, sweeps
from apps.reliability.models import Analysis, Rerun, Sweep

if TYPE_CHECKING:
    from damrisk.reliability import Problem, Result


def _solve(analysis: Analysis, problem: "Problem", method: str, progress: Callable[[float], None]) -> "Result":
    from damrisk.reliability import solve

    return solve(problem, method, seed=analysis.seed, progress=progress)


@result_job(Analysis, label=_("Reliability analysis"), queue="long")
def solve_analysis(analysis: Analysis, context: JobContext) -> Store:
    problem = problems.checked_problem(analysis.model, analysis.inputs)
    result = _solve(analysis, problem, context.params.get("method") or analysis.method, context.progress)
    return partial(services.store_result, analysis=analysis, result=result, rerun_id=context.params.get("rerun"))


@result_job(Sweep, label=_("Reliability sweep"), queue="long")
def solve_sweep(sweep: Sweep, context: JobContext) -> Store:
    analysis, solved = sweep.analysis, []
    points = sweeps.points(analysis.inputs, sweep.plan)

    def report(done: int, share: float) -> None:
        context.progress((done + share) / len(points))

    for done, (value, inputs) in enumerate(points):
        report(done, 0)
        problem = sweeps.problem_at(analysis.model, value, inputs)
        result = _solve(analysis, problem, analysis.method, partial(report, done)).to_dict()
        solved.append({"x": value, **{key: result[key] for key in ("beta", "pf", "cov", "method", "warnings")}})
    return partial(services.store_sweep, sweep=sweep, points=solved)


@result_job(Rerun, label=_("Rerun of a region"))
def spread_rerun(rerun: Rerun, context: JobContext) -> Store:
    return partial(services.spread_rerun, rerun=rerun)
