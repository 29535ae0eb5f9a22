"""Each large job of a province, while people browse that province and save dams in another."""

import random
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from django.core.files.base import ContentFile
from django.test import Client
from django.urls import reverse

from apps.accounts.models import Region, User
from apps.approvals.models import Approval
from apps.approvals.services.background import start_decision
from apps.assessments.criteria.impact import ZoneMemo
from apps.assessments.selectors.criteria import in_force
from apps.assessments.services.batches import start_batch
from apps.assessments.services.criteria import copy_set
from apps.core.exports import Sheet, xlsx_bytes
from apps.core.money import FEN_PER_WAN
from apps.dams.models import Dam
from apps.demo import synthetic
from apps.imports import services as imports
from apps.measures.models import Measure
from apps.measures.services.imports import start_import
from apps.portfolio.models import RankingRun
from apps.portfolio.services import start_ranking
from apps.portfolio.services.scenarios import start_scenario
from apps.screening.services.screenings import start_screening
from benchmarks.harness import p95, report, wait_for_jobs
from benchmarks.scale import users
from benchmarks.scale.jobs import WAN_PER_DAM
from benchmarks.scale.servers import worker

PAGE_SECONDS = 0.3
REPRICED, REPRICING_SECONDS = 30_000, 30
PLANNED, PLANNING_SECONDS = 100_000, 60
_STEPS = 300  # for each user, who then begins again
_SYNTHETIC = "合成"

Stage = tuple[str, Callable[[], object]]


class Province:
    """Each method prepares its files, and gives the stages of one piece of work. A stage starts one job."""

    def __init__(self) -> None:
        self.region, self.engineer = Region.objects.get(name=synthetic.PROVINCE), User.objects.get(username="engineer")
        self.dams = Dam.objects.under(self.region).count()

    def repricing(self) -> list[Stage]:
        prices = Measure.objects.current().order_by("pk").values_list("dam__code", "name", "capital_cost_fen")
        rows = [(code, name, fen // 100 + 1000) for code, name, fen in prices[:REPRICED]]
        file = ContentFile(xlsx_bytes(Sheet("措施", ["水库编码", "措施名称", "投资(元)"], rows)), "prices.xlsx")
        return [(f"reprice {len(rows):,} measures", partial(start_import, actor=self.engineer, file=file))]

    def planning(self) -> list[Stage]:
        runs: list[RankingRun] = []

        def allocate() -> None:
            runs[0].refresh_from_db()
            budgets = [WAN_PER_DAM * self.dams * FEN_PER_WAN]
            start_scenario(actor=self.engineer, run=runs[0], settings={"budgets_fen": budgets})

        return [
            ("screen", partial(start_screening, actor=self.engineer, region=self.region)),
            ("rank", lambda: runs.append(start_ranking(actor=self.engineer, region=self.region, basis="official"))),
            ("allocate", allocate),
        ]

    def export(self) -> list[Stage]:
        browser = Client(headers={"Accept": "text/html,application/xhtml+xml"})
        browser.force_login(User.objects.get(username="auditor"))
        return [("export the audit log", partial(browser.get, f"{reverse('audit:list')}?export=xlsx"))]

    def impact(self) -> list[Stage]:
        admin = User.objects.get(username="admin")
        draft = copy_set(actor=admin, based_on=in_force(self.region), region=self.region, title=_SYNTHETIC)
        return [("work out a criteria set's impact", lambda: ZoneMemo(draft, admin).start(admin))]

    def ledger(self) -> list[Stage]:
        """Next year's ledger, in which every dam has another count of people and another probability."""
        sheet, uploads = synthetic.ledger(self.dams), []
        people, probability = (synthetic.HEADERS.index(name) for name in ("风险人口(人)", "年溃坝概率"))
        rows = [list(row) for row in sheet.rows]
        for row in rows:
            row[people] += 1
            row[probability] = row[probability] and row[probability] * 0.9
        file = ContentFile(xlsx_bytes(replace(sheet, rows=rows)), "next-year.xlsx")
        return [
            ("preview a ledger", lambda: uploads.append(imports.upload_ledger(actor=self.engineer, file=file))),
            ("import it", lambda: imports.confirm_import(actor=self.engineer, ledger_import=uploads[0])),
            ("submit its drafts", partial(start_batch, actor=self.engineer, region=self.region, reason=_SYNTHETIC)),
            ("review them", partial(_sign, "reviewer")),
            ("approve them", partial(_sign, "approver")),
        ]


def _sign(username: str) -> None:
    signer, batch = User.objects.get(username=username), Approval.objects.filter(status="pending").latest("pk")
    start_decision(actor=signer, approval=batch, verb="sign", version=batch.version, reason="同意", acknowledged=True)


def run(count: int, chosen: Collection[str]) -> None:
    """`chosen` names methods of `Province`. They run one after another, and the same people stay throughout."""
    province, dice, savers = Province(), random.Random(1), max(1, count // 5)  # noqa: S311
    work = {name: getattr(province, name)() for name in chosen}
    visitors = [*users.browsers(count - savers, _STEPS, dice), *users.savers(savers, _STEPS)]
    spans: dict[str, list[tuple[str, float, float]]] = {name: [] for name in work}
    with worker("default"), worker("long"), users.crowd(visitors, arrival=users.READING[0], is_in_use=True) as answers:
        for name, stages in work.items():
            for stage, start in stages:
                began = time.monotonic()
                start()
                wait_for_jobs()
                spans[name].append((stage, began, time.monotonic()))
    targets = {"repricing": REPRICING_SECONDS, "planning": PLANNING_SECONDS if province.dams <= PLANNED else None}
    for name, own in spans.items():
        for stage, began, ended in own:
            _report_stage(stage, ended - began, [each for each in answers if each.overlaps(began, ended)])
        if name in targets:
            report(f"{name} in all", own[-1][2] - own[0][1], targets[name], digits=1)
    users.report_answers(answers, count, PAGE_SECONDS, slowest_save=1 if province.dams <= 15_000 else 3)


def _report_stage(name: str, seconds: float, answers: list[users.Answer]) -> None:
    report(name, seconds, digits=1)
    pages, saves = ([each.seconds for each in answers if each.is_save == kind] for kind in (False, True))
    if pages:
        report(f"  p95 of {len(pages)} pages meanwhile", p95(pages), PAGE_SECONDS)
        for each in sorted((each for each in answers if not each.is_save), key=lambda each: -each.seconds)[:3]:
            report(f"    {each.step.name}", each.seconds)
    if saves:
        report(f"  slowest of {len(saves)} saves meanwhile", max(saves))
