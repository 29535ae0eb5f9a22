from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext_lazy as _

from apps.core.roles import EDITORS
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind
from apps.reliability import problems, services, sweeps
from apps.reliability.models import Analysis, Rerun, Sweep

if TYPE_CHECKING:
    from damrisk.reliability import Result


def _solve(analysis: Analysis, inputs: dict[str, Any], method: str, progress: Callable[[float], None]) -> "Result":
    from damrisk.reliability import solve

    return solve(problems.checked_problem(analysis.model, inputs), method, seed=analysis.seed, progress=progress)


@job_kind(services.SOLVE_JOB, label=_("Reliability analysis"), queue="long")
def solve_analysis(context: JobContext) -> None:
    analysis = Analysis.objects.get(pk=context.params["analysis"])
    context.actor.require(EDITORS, analysis.dam.region)
    result = _solve(analysis, analysis.inputs, context.params.get("method") or analysis.method, context.progress)
    with context.finishing():
        services.store_result(
            actor=context.actor, analysis=analysis, result=result, rerun_id=context.params.get("rerun")
        )


@job_kind(services.SWEEP_JOB, label=_("Reliability sweep"), queue="long")
def solve_sweep(context: JobContext) -> None:
    sweep = Sweep.objects.get(pk=context.params["sweep"])
    analysis, solved = sweep.analysis, []
    context.actor.require(EDITORS, analysis.dam.region)
    points = sweeps.points(analysis.inputs, sweep.plan)

    def report(done: int, share: float) -> None:
        context.progress((done + share) / len(points))

    for done, (value, inputs) in enumerate(points):
        report(done, 0)
        result = _solve(analysis, inputs, analysis.method, partial(report, done)).to_dict()
        solved.append({"x": value, **{key: result[key] for key in ("beta", "pf", "cov", "method", "warnings")}})
    with context.finishing():
        services.store_sweep(actor=context.actor, sweep=sweep, points=solved)


@job_kind(services.RERUN_JOB, label=_("Rerun of a region"))
def spread_rerun(context: JobContext) -> None:
    with context.finishing():
        services.spread_rerun(actor=context.actor, rerun=Rerun.objects.get(pk=context.params["rerun"]))
