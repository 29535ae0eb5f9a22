from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.locks import SHARED
from apps.core.models import snapshot
from apps.core.roles import EDITORS
from apps.core.stored_json import as_stored
from apps.core.writing import write_transaction, writes_to
from apps.dams.models import Dam
from apps.jobs import services as jobs
from apps.reliability import problems, sweeps
from apps.reliability.models import Analysis, AnalysisResult, Rerun, Sweep
from damplatform import __version__

if TYPE_CHECKING:
    from damrisk.reliability import Result

CREATED = action("reliability.created", _("Reliability analysis started"))
SOLVED = action("reliability.solved", _("Reliability analysis solved"))
SWEEP_STARTED = action("reliability.sweep_started", _("Sweep started"))
SWEPT = action("reliability.swept", _("Sweep finished"))
RERUN_STARTED = action("reliability.rerun_started", _("Rerun of a region started"))


def create_analysis(
    *,
    actor: User,
    dam: Dam,
    title: str,
    model: str,
    inputs: Mapping[str, Any],
    method: str = "auto",
    seed: int = 1,
    based_on: Analysis | None = None,
) -> Analysis:
    actor.require(EDITORS, dam.region)
    analysis = Analysis(
        dam=dam, title=title, model=model, method=method, seed=seed, based_on=based_on, created_by=actor
    )
    analysis.clean_fields(exclude=["inputs"])
    if based_on and based_on.dam_id not in dam.record_ids():
        raise ValidationError({"based_on": _("That analysis belongs to another dam.")})
    problems.checked_problem(model, inputs)  # may take seconds, and reads no rows
    analysis.inputs = as_stored(inputs)
    return _start_analysis(actor, analysis)


@writes_to("analysis.dam")
def _start_analysis(actor: User, analysis: Analysis) -> Analysis:
    actor.require(EDITORS, analysis.dam.current().region)
    analysis.save()
    log.record(
        actor=actor, action=CREATED, subject=analysis, after=snapshot(analysis, ["model", "method", "seed", "inputs"])
    )
    jobs.submit_for(analysis, actor=actor)
    return analysis


@write_transaction(SHARED)
def store_result(*, actor: User, analysis: Analysis, result: "Result", rerun_id: int | None) -> None:
    row = AnalysisResult.objects.create(
        analysis=analysis,
        rerun_id=rerun_id,
        beta=result.beta,
        pf=result.pf,
        stored=result.to_dict(),
        program_version=__version__,
    )
    log.record(actor=actor, action=SOLVED, subject=row, after=snapshot(row, ["beta", "pf"]))


def create_sweep(*, actor: User, analysis: Analysis, plan: Mapping[str, Any]) -> Sweep:
    """Where checking every point would be slow, only the two ends are checked here. The job checks them all."""
    actor.require(EDITORS, analysis.dam.region)
    analysis.require_not_voided()
    points = sweeps.points(analysis.inputs, plan)
    for value, inputs in (points[0], points[-1]) if sweeps.is_slow_to_check(analysis.inputs) else points:
        sweeps.problem_at(analysis.model, value, inputs)
    return _start_sweep(actor, analysis, plan)


@writes_to("analysis")
def _start_sweep(actor: User, analysis: Analysis, plan: Mapping[str, Any]) -> Sweep:
    analysis = Analysis.objects.get_editable(actor, analysis.pk)
    analysis.require_not_voided()
    sweep = Sweep.objects.create(analysis=analysis, plan=dict(plan), created_by=actor)
    log.record(actor=actor, action=SWEEP_STARTED, subject=sweep, after={"plan": sweep.plan})
    jobs.submit_for(sweep, actor=actor)
    return sweep


@write_transaction(SHARED)
def store_sweep(*, actor: User, sweep: Sweep, points: list[dict[str, Any]]) -> None:
    sweep.points, sweep.program_version = points, __version__
    sweep.save(update_fields=["points", "program_version"])
    log.record(actor=actor, action=SWEPT, subject=sweep)


def analyses_under(region: Region) -> QuerySet[Analysis]:
    return Analysis.objects.filter(dam__in=Dam.objects.under(region).standing(), voided_at=None)


@jobs.starts_job
def start_rerun(*, actor: User, region: Region, method: str = "") -> Rerun:
    """Without a method, each analysis keeps its own."""
    actor.require(EDITORS, region)
    if not analyses_under(region).exists():
        raise ValidationError({"region": _("This region has no reliability analyses.")})
    jobs.require_room(actor, "long")  # where its parts will wait
    rerun = Rerun(region=region, method=method, created_by=actor)
    rerun.clean_fields()
    rerun.save()
    log.record(actor=actor, action=RERUN_STARTED, subject=rerun, after={"method": method})
    jobs.submit_for(rerun, actor=actor)
    return rerun


@write_transaction(SHARED)
def spread_rerun(*, actor: User, rerun: Rerun) -> None:
    actor.require(EDITORS, rerun.region)
    params = {"rerun": rerun.pk, "method": rerun.method}
    orders = (
        jobs.Order(analysis.dam.region, {Analysis.job_key: analysis.pk, **params}, analysis.get_absolute_url())
        for analysis in analyses_under(rerun.region).select_related("dam__region").order_by("pk")
    )
    rerun.parts.set(jobs.submit_follow_ups(actor=actor, kind=Analysis.job_kind, orders=orders))


@write_transaction(SHARED)
def cancel_rerun(*, actor: User, rerun: Rerun) -> None:
    """What has been solved stays."""
    for group in (filter(None, [rerun.job]), rerun.parts.all()):  # the parts are read once no more can be made
        for job in (job for job in group if job.is_active):
            with suppress(ConflictError):  # it has ended since it was read
                jobs.cancel(actor=actor, job=job)
