"""A job can end between any two queries of the page that waits for it."""

import itertools
import re

import pytest
from django.db import connection, transaction

from apps.imports.services import upload_ledger
from apps.jobs.runner import run_job
from apps.portfolio.services import start_ranking
from apps.portfolio.services.scenarios import start_scenario
from apps.portfolio.services.studies import start_study
from apps.reliability import services as reliability
from apps.reports.services import order_document
from tests.imports.ledgers import PLACED, as_file
from tests.support.analyses import analyse
from tests.support.budget import WAN, dam_with_measure, official_run
from tests.support.world import run_jobs

POLLS = "/progress/"


def ranking(world, dam):
    return start_ranking(actor=world.engineer, region=world.city)


def scenario(world, dam):
    return start_scenario(actor=world.engineer, run=official_run(world), settings={"budgets_fen": [300 * WAN]})


def study(world, dam):
    return start_study(actor=world.engineer, run=official_run(world), top=1, draws=100)


def document(world, dam):
    return order_document(actor=world.engineer, kind="ranking", subject_id=official_run(world).pk, language="en")


def ledger(world, dam):
    return upload_ledger(actor=world.engineer, file=as_file(PLACED, "A1,团结水库,河南省,安阳市,林州市,20"))


def sweep(world, dam):
    plan = {"parameter": "R.mean", "start": 3, "stop": 5, "steps": 2}
    return reliability.create_sweep(actor=world.engineer, analysis=analyse(world, dam), plan=plan)


def rerun(world, dam):
    analyse(world, dam)
    run_jobs()
    return reliability.start_rerun(actor=world.engineer, region=world.county)


def content(client, row):
    page = client.get(row.get_absolute_url())
    assert page.status_code == 200
    return re.sub(r'name="csrfmiddlewaretoken" value="\w+"', "", page.text[page.text.index("<main") :])


def content_when_job_ends(client, row, *, before_query):
    """None if the page makes fewer queries."""
    count = itertools.count()

    def interleave(execute, *query):
        if next(count) == before_query:
            run_job(row.job_id)
        return execute(*query)

    with connection.execute_wrapper(interleave):
        page = content(client, row)
    return page if next(count) > before_query else None


@pytest.mark.parametrize("start", [ranking, scenario, study, document, ledger, analyse, sweep, rerun])
def test_the_page_shows_the_result_or_asks_again(world, pages, start):
    row, client = start(world, dam_with_measure(world, "红旗", 2e-2, 300)), pages(world.engineer)
    assert POLLS in content(client, row)
    for query in itertools.count():
        with transaction.atomic():
            page = content_when_job_ends(client, row, before_query=query)
            if page is None:
                break
            assert POLLS in page or page == content(client, row), f"The job ended before query {query}."
            transaction.set_rollback(True)
    assert query > 1
