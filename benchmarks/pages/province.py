"""A province with a large example of each kind, and a county with a small one. Only what is missing is added."""

import random
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from django.utils import timezone

from apps.accounts.models import Region, User
from apps.approvals.signable import OPEN, Status
from apps.assessments.models import Assessment
from apps.core.exports import csv_bytes
from apps.core.money import FEN_PER_WAN
from apps.core.roles import Role
from apps.dams.models import Dam
from apps.demo import synthetic
from apps.demo.data import assessments, funding, measures, people, signing
from apps.demo.data.jobs import finish
from apps.funding.models import Plan, Programme
from apps.funding.services.plans import draft_plan
from apps.funding.services.programmes import amend_programme
from apps.imports.services import import_ledger
from apps.jobs.models import Job
from apps.measures.models import Measure
from apps.portfolio.models import RankingRun, RankStudy, Scenario
from apps.portfolio.services import start_ranking
from apps.portfolio.services.scenarios import start_scenario
from apps.portfolio.services.studies import start_study
from apps.portfolio.services.years import mark_year
from apps.screening.models import IndicativePlan, Screening
from apps.screening.services.plans import start_plan
from apps.screening.services.screenings import start_screening
from benchmarks.harness import timed
from tests.support.examples import County

PASSWORD = "benchmark"  # noqa: S105 - that of benchmarks.scale
YEAR = 2027
WAN_PER_DAM = 15
_MARKER = "sample"


def complete(dams: int) -> Region:
    cast = _cast()
    engineer, region = cast["engineer"], cast.fictional
    if not Dam.objects.exists():
        _add("ledger", import_ledger, actor=engineer, data=csv_bytes(synthetic.ledger(dams)), filename="ledger.csv")
    if not Assessment.objects.approved().exists():
        _add("batch approval", assessments.approve_ledger, cast)
    if not Measure.objects.exists():
        _add("measures", measures.add_synthetic, cast, random.Random(1))  # noqa: S311
    runs = RankingRun.objects.finished().filter(region=region, basis="official")
    for year in (YEAR - 1, YEAR):
        if not runs.filter(years__year=year).exists():
            run = _add(f"ranking of {year}", start_ranking, actor=engineer, region=region, basis="official")
            mark_year(actor=engineer, run=run, year=year)
    run = runs.get(years__year=YEAR)
    budget_fen = WAN_PER_DAM * FEN_PER_WAN * run.entries.count()
    _add_programmes(cast, run, budget_fen)
    _add_plans(cast, run, budget_fen)
    if not RankStudy.objects.finished().filter(run=run).exists():
        top = max(1, run.entries.count() // 30)
        _add("study", start_study, actor=engineer, run=run, top=top, draws=100)
    screening = Screening.objects.finished().filter(region=region).first()
    screening = screening or _add("screening", start_screening, actor=engineer, region=region)
    if not IndicativePlan.objects.finished().filter(screening=screening).exists():
        _add("indicative plan", start_plan, actor=engineer, screening=screening, budget_fen=budget_fen)
    if not Region.objects.filter(name__startswith=_MARKER).exists():
        world = SimpleNamespace(admin=cast["admin"], city=region.children.all()[0], user=_user)
        _add("county with one of everything", County, world, _MARKER)
    return region


def reader_of(region: Region) -> User:
    """Holds every role there, but is no superuser, whose queries leave out the scope."""
    return _user(f"reader{region.pk}", *Role.values, region=region)


def small_examples_owners() -> list[User]:
    return [User.objects.get(username=f"{_MARKER}-{role}") for role in ("user", "expert")]


def _add_programmes(cast: people.Cast, run: RankingRun, budget_fen: int) -> None:
    """This year's approved, with a draft amendment, and next year's waiting for its signers."""
    engineer, programmes = cast["engineer"], Programme.objects.filter(region=run.region)

    def scenario_for(year: int) -> Scenario:
        settings = {"first_year": year, "budgets_fen": [budget_fen]}
        found = Scenario.objects.finished().filter(run=run, first_year=year).first()
        return found or _add(f"scenario for {year}", start_scenario, actor=engineer, run=run, settings=settings)

    if not programmes.filter(year=YEAR, status=Status.APPROVED).exists():
        _add("approved programme", funding.approve, cast, funding.draft(cast, scenario_for(YEAR)))
    if not programmes.filter(year=YEAR, status__in=OPEN).exists():
        approved = programmes.get(year=YEAR, status=Status.APPROVED)
        _add("amendment", amend_programme, actor=engineer, programme=approved, reason=signing.REASON)
    if not programmes.filter(year=YEAR + 1).exists():
        _add("programme to sign", signing.submit, cast, funding.draft(cast, scenario_for(YEAR + 1)))


def _add_plans(cast: people.Cast, run: RankingRun, budget_fen: int) -> None:
    """One approved, and the draft that rolls it forward."""
    year, plans = max(YEAR, timezone.localdate().year), Plan.objects.filter(region=run.region)
    values = {"budgets_fen": [budget_fen * 5 // 4] * Plan.YEARS, "deadlines": {"extreme": year + 4}}

    def work_out(first_year: int) -> Plan:
        plan = draft_plan(actor=cast["engineer"], run=run, first_year=first_year, values=values)
        finish(plan.scenario.job)
        return plan.current()

    if not plans.exists():
        approval = signing.submit(cast, _add("five-year plan", work_out, year))
        _add("its signatures", signing.sign, cast, approval)
        _add("its dossier", finish, Job.objects.filter(status=Job.Status.QUEUED).first())
    if not plans.filter(status=Status.DRAFT).exists():
        _add("rolled plan", work_out, year + 1)


def _add(name: str, make: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    with timed(f"adding: {name}"):
        made = make(*arguments, **options)
        if job := getattr(made, "job", None):
            finish(job)
            made.refresh_from_db()
    return made


def _cast() -> people.Cast:
    if not User.objects.exists():
        return people.create(PASSWORD)
    users = {user.username: user for user in User.objects.filter(username__in=people.ACCOUNTS)}
    return people.Cast(users, PASSWORD, *Region.objects.filter(parent=None).order_by("pk")[:5])


def _user(username: str, *roles: str, region: Region) -> User:
    user = User.objects.get_or_create(username=username)[0]
    for role in roles:
        user.memberships.get_or_create(role=role, region=region)
    return user
