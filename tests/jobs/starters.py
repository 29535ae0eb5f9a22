"""Starts a row of each kind of result, and leaves its job queued."""

from apps.portfolio.services import start_ranking
from apps.portfolio.services.scenarios import start_scenario
from apps.portfolio.services.studies import start_study
from apps.reliability import services as reliability
from apps.reports.services import order_document
from apps.returns.services import order_return, order_snapshot
from apps.screening.services.plans import start_plan
from apps.screening.services.screenings import start_screening
from tests.support.analyses import analyse
from tests.support.budget import WAN, official_run
from tests.support.return_templates import taken, uploaded
from tests.support.world import run_jobs


def ranking(world, dam):
    return start_ranking(actor=world.engineer, region=world.city)


def scenario(world, dam):
    return start_scenario(actor=world.engineer, run=official_run(world), settings={"budgets_fen": [300 * WAN]})


def study(world, dam):
    return start_study(actor=world.engineer, run=official_run(world), top=1, draws=100)


def document(world, dam):
    return order_document(actor=world.engineer, kind="ranking", subject_id=official_run(world).pk, language="en")


def sweep(world, dam):
    plan = {"parameter": "R.mean", "start": 3, "stop": 5, "steps": 2}
    return reliability.create_sweep(actor=world.engineer, analysis=analyse(world, dam), plan=plan)


def rerun(world, dam):
    analyse(world, dam)
    run_jobs()
    return reliability.start_rerun(actor=world.engineer, region=world.county)


def screening(world, dam):
    return start_screening(actor=world.engineer, region=world.city)


def plan(world, dam):
    screened = screening(world, dam)
    run_jobs()
    screened.refresh_from_db()
    return start_plan(actor=world.engineer, screening=screened, budget_fen=300 * WAN)


def snapshot(world, dam):
    return order_snapshot(actor=world.engineer, region=world.city, year=2025)


def filled_return(world, dam):
    template = uploaded(world.admin, world.province)
    return order_return(actor=world.engineer, snapshot=taken(world.engineer, world.city, 2025), template=template)


STARTERS = [ranking, scenario, study, screening, plan, document, analyse, sweep, rerun, snapshot, filled_return]
