"""Schedules, contracts and progress in the fictional province, with two projects in trouble. All of it is synthetic."""

from datetime import date, timedelta

from django.utils import timezone

from apps.demo.data import signing
from apps.demo.data.people import Cast
from apps.funding.cost_shares import Source
from apps.funding.models import Project
from apps.funding.services import contracts, delivery, progress

_CONTRACTOR = "示例水利工程公司（合成）"


def add_terms(cast: Cast, project: Project) -> None:
    """For this year's works, which are on time."""
    if (project := project.current()).stage == Project.Stage.WORKS:
        today = timezone.localdate()
        _contract(cast, project, project.works_on or today, date(today.year, 12, 31))
        progress.report_progress(actor=cast["engineer"], project=project, as_of=today, percent=65)


def add_troubles(cast: Cast, slow: Project, stalled: Project) -> None:
    """In the autumn of a past year. One runs late and over its amount; the other has only central money, unspent."""
    engineer, today, begun = cast["engineer"], timezone.localdate(), slow.approved_on + timedelta(30)
    for project, stage in ((slow, "design"), (slow, "works"), (stalled, "design")):
        delivery.advance_project(
            actor=engineer, project=project, version=project.current().version, stage=stage, on=begun
        )
    _contract(cast, slow, begun, date(today.year, 8, 31))
    contracts.change_terms(
        actor=engineer,
        project=slow,
        version=slow.current().version,
        values={"planned_finish_on": date(today.year, 10, 31)},
        reason="汛期停工（合成）",
    )
    extra = _part(slow.line.amount_fen, 20)
    contracts.record_variation(
        actor=engineer, project=slow, amount_fen=extra, made_on=today, reason="坝基渗漏，增加灌浆（合成）", key="demo"
    )
    for days, percent in ((90, 35), (0, 70)):
        progress.report_progress(actor=engineer, project=slow, as_of=today - timedelta(days), percent=percent)
    entries = [(slow, kind, source, 60) for source in Source.values for kind in ("receipt", "payment")]
    for project, kind, source, percent in (*entries, (stalled, "receipt", "central", 100)):
        if fen := _part(getattr(project.line, f"{source}_fen"), percent):
            values = {"kind": kind, "source": source, "key": f"{kind}-{source}", "reference": signing.REASON}
            delivery.record_payment(actor=engineer, project=project, amount_fen=fen, made_on=begun, **values)


def _contract(cast: Cast, project: Project, start: date, finish: date) -> None:
    values = {
        "planned_start_on": start,
        "planned_finish_on": finish,
        "contractor": _CONTRACTOR,
        "contract_fen": _part(project.line.amount_fen, 92),
    }
    contracts.change_terms(actor=cast["engineer"], project=project, version=project.current().version, values=values)


def _part(fen: int, percent: int) -> int:
    """In whole hundreds of yuan."""
    return fen * percent // 100 // 10_000 * 10_000
