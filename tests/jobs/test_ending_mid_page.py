"""A job can end between any two queries of the page that waits for it."""

import itertools
import re

import pytest
from django.db import connection, transaction

from apps.imports.services import upload_ledger
from apps.jobs.runner import run_job
from tests.imports.ledgers import PLACED, as_file
from tests.jobs.starters import STARTERS
from tests.support.budget import dam_with_measure

POLLS = "/progress/"


def ledger(world, dam):
    return upload_ledger(actor=world.engineer, file=as_file(PLACED, "A1,团结水库,河南省,安阳市,林州市,20"))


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


@pytest.mark.parametrize("start", [*STARTERS, ledger])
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
