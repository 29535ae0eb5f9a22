"""The steps of a funding year in the fictional province. All of it is synthetic."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from apps.approvals.services.chains import create_chain
from apps.assessments import services as assessments
from apps.core.money import FEN_PER_WAN
from apps.core.roles import EDITORS
from apps.dams.models import Dam
from apps.demo.data import signing
from apps.demo.data.jobs import finish
from apps.demo.data.people import Cast
from apps.funding.cost_shares import Source
from apps.funding.models import Programme, Project
from apps.funding.services import applications, delivery, programmes, retentions
from apps.jobs.models import Job
from apps.measures.models import Measure
from apps.portfolio.models import RankingRun, Scenario
from apps.portfolio.services import start_ranking
from apps.portfolio.services.scenarios import start_scenario

_CHAIN = (
    {"role": "reviewer", "name": "技术复核"},
    {"role": "approver", "name": "财务审核"},
    {"role": "approver", "name": "厅长审批", "above_fen": 10_000 * FEN_PER_WAN},
)


def add_chain(cast: Cast) -> None:
    create_chain(actor=cast["admin"], region=cast.fictional, kind="funding.programme", steps=_CHAIN)


def add(cast: Cast) -> None:
    """Next year's programme, waiting for its last signature."""
    year = timezone.localdate().year + 1
    _apply_and_retain(cast, year)
    signing.sign(cast, signing.submit(cast, draft(cast, plan(cast, year, 4000))), ["reviewer"])


def approve(cast: Cast, programme: Programme) -> Programme:
    signing.sign(cast, signing.submit(cast, programme))
    finish(Job.objects.filter(status=Job.Status.QUEUED).first())  # its dossier
    return programme


def plan(cast: Cast, year: int, budget_wan: int) -> Scenario:
    engineer = cast["engineer"]
    run = start_ranking(
        actor=engineer, region=cast.fictional, title=f"示例省 {year} 年度排序（合成数据）", basis="official"
    )
    finish(run.job)
    settings = {
        "title": f"{year} 年方案（合成数据）",
        "first_year": year,
        "budgets_fen": [budget_wan * FEN_PER_WAN],
    }
    scenario = start_scenario(actor=engineer, run=RankingRun.objects.get(pk=run.pk), settings=settings)
    finish(scenario.job)
    return Scenario.objects.get(pk=scenario.pk)


def draft(cast: Cast, scenario: Scenario) -> Programme:
    """The plan with one departure, and a control for each mandatory dam that it leaves."""
    programme = programmes.create_programme(
        actor=cast["engineer"], scenario=scenario, title=f"示例省 {scenario.first_year} 年除险加固计划（合成数据）"
    )
    dropped = programme.lines.funded().filter(is_mandatory=False).reverse()[:1]
    control = {"interim_control": "lower_level", "interim_note": "汛期限制蓄水（合成）"}
    uncontrolled = programme.lines.unfunded_mandatory().filter(interim_control="")
    for line in [*dropped, *uncontrolled | programme.unresolved_lines().uncontrolled()]:
        values: dict[str, Any] = {
            "actor": cast["engineer"],
            "programme": programme,
            **(control if line.is_mandatory else {}),
        }
        if line.measure and line.is_mandatory:
            programmes.fund_dam(version=programme.current().version, measure=line.measure, **values)
        else:
            reason = "前期工作尚未完成（合成）" if line.planned_id else ""
            programmes.leave_unfunded(version=programme.current().version, dam=line.dam, reason=reason, **values)
    return programme


def deliver(cast: Cast, project: Project, *, stages: int, arrived: float = 1) -> None:
    engineer, today = cast["engineer"], timezone.localdate()
    approved_on = timezone.localdate(project.line.programme.created_at)
    for done, stage in enumerate(("design", "works", "accepted")[:stages], start=1):
        project = delivery.advance_project(
            actor=engineer,
            project=project,
            version=project.version,
            stage=stage,
            on=max(approved_on, today - timedelta(60 * (stages - done))),
        )
    for source in Source.values[: 4 if stages else 0]:
        share = getattr(project.line, f"{source}_fen")
        for kind, part in (("receipt", arrived), ("payment", arrived * stages / 3)):
            if fen := share if part == 1 else int(share * part) // 10_000 * 10_000:
                delivery.record_payment(
                    actor=engineer,
                    project=project,
                    kind=kind,
                    source=source,
                    amount_fen=fen,
                    made_on=today,
                    key=f"{kind}-{source}",
                    reference=signing.REASON,
                )
    if project.stage == Project.Stage.ACCEPTED and project.line.measure and not project.dam.assessments.open().exists():
        after = assessments.create_assessment(actor=engineer, dam=project.dam, content=_as_built(project.line.measure))
        signing.sign(cast, signing.submit(cast, after))
        delivery.record_outcome(actor=engineer, project=project, version=project.current().version)


def _as_built(measure: Measure) -> dict[str, object]:
    """The probabilities fall a little less than was promised."""
    modes = [
        {name: value for name, value in after.items() if not name.startswith("probability")}
        | {"probability": min(before["probability"], 1.2 * after["probability"])}
        for before, after in zip(measure.assessment.content["modes"], measure.content_after["modes"], strict=True)
    ]
    return {"modes": modes, "summary": "竣工后评估（合成）"}


def _apply_and_retain(cast: Cast, year: int) -> None:
    own = Dam.objects.within(cast["county"], EDITORS).filter(projects=None)
    for measure in {one.dam_id: one for one in Measure.objects.current().filter(dam__in=own[:3])}.values():
        applications.apply_for_funding(
            actor=cast["county"],
            dam=measure.dam,
            year=year,
            measure=measure,
            amount_fen=measure.capital_cost_fen,
            grounds=signing.REASON,
        )
    entry = (
        RankingRun.objects.filter(region=cast.fictional)[0]
        .entries.filter(zone="tolerable", dam__projects=None, assessment__status="approved")
        .order_by("life_risk")[0]
    )
    grounds = dict.fromkeys(("benefit", "control", "alarp"), signing.REASON)
    retention = retentions.propose_retention(
        actor=cast["engineer"], dam=entry.dam, values=grounds | {"review_on": timezone.localdate() + timedelta(60)}
    )
    signing.sign(cast, signing.submit(cast, retention))
