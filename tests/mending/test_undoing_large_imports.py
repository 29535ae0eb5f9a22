"""A large import is checked by one job and undone by another."""

from datetime import timedelta

import pytest
from django.utils import timezone

from apps.accounts.models import Region
from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError
from apps.dams.models import Dam
from apps.jobs import services as jobs
from apps.jobs.models import Job
from apps.mending.models import UndoCheck
from apps.mending.services.undoing import start_check, start_undo
from tests.imports.ledgers import imported
from tests.support.signers import read
from tests.support.world import run_jobs

UNCHECKED, EFFECT = "Check what would happen", "which leave the register: 2"


@pytest.fixture
def row(world, monkeypatch):
    monkeypatch.setattr("apps.mending.views.voiding.MOST_ROWS_AT_ONCE", 1)
    return imported(world.engineer, "编码,名称,市,县", "A1,<b>红旗</b>水库,安阳市,滑县", "B2,东风水库,安阳市,滑县")


@pytest.fixture
def url(row):
    return f"/imports/{row.pk}/undo/"


def test_the_page_leads_from_the_check_to_the_undo(world, pages, row, url):
    client = pages(world.engineer)
    assert (UNCHECKED in read(client, url), Job.objects.count()) == (True, 0)
    assert "Waiting for a worker" in client.post(f"{url}check/", follow=True).text
    run_jobs()
    assert EFFECT in read(client, url)
    assert client.post(url, {"version": row.version, "reason": " "}).status_code == 400
    for _ in range(2):
        waiting = client.post(url, {"version": row.version, "reason": "传错了文件"}, follow=True).text
        assert ("Undoing an import" in waiting, EFFECT in waiting, Dam.objects.count()) == (True, False, 2)
    assert [job.status for job in run_jobs()] == ["succeeded"]
    assert "传错了文件" in client.get(url, follow=True).text
    assert (row.current().status, Dam.objects.count(), Region.objects.count()) == ("undone", 0, 4)
    assert not verify_everything().fault


def test_work_since_the_check_is_listed_and_the_reason_is_kept(world, pages, row, url):
    client, dam = pages(world.engineer), Dam.objects.get(code="A1")
    world.change(dam, river="洹河")
    start_undo(actor=world.engineer, ledger_import=row, reason="传错了文件")
    (job,) = run_jobs()
    assert (job.status, Dam.objects.count()) == ("failed", 2)
    page = client.get(url).text
    assert ("Changed since the import: river." in page, "传错了文件" in page, "<b>红旗" in page) == (True, True, False)
    assert "红旗" in client.get(url, {"export": "csv"}).getvalue().decode()
    world.change(dam, river="")
    with pytest.raises(ConflictError, match="cannot be retried"):
        jobs.retry(actor=world.engineer, job=job)
    start_undo(actor=world.engineer, ledger_import=row, reason="传错了文件")
    run_jobs()
    assert row.current().status == "undone"


def test_a_check_is_shown_only_to_its_owner_and_not_for_long(world, pages, row, url):
    start_check(actor=world.engineer, ledger_import=row)
    run_jobs()
    assert UNCHECKED in read(pages(world.admin), url)
    assert [pages(user).post(f"{url}check/").status_code for user in (world.viewer, world.outsider)] == [403, 404]
    UndoCheck.objects.update(checked_at=timezone.now() - timedelta(days=1))
    assert UNCHECKED in read(pages(world.engineer), url)


def test_the_reason_of_a_cancelled_undo_outlasts_a_new_check(world, pages, row, url):
    jobs.cancel(actor=world.engineer, job=start_undo(actor=world.engineer, ledger_import=row, reason="传错了文件"))
    start_check(actor=world.engineer, ledger_import=row)
    assert ([each.status for each in run_jobs()], Dam.objects.count()) == (["succeeded"], 2)
    assert "传错了文件" in pages(world.engineer).get(url).text


def test_of_two_people_who_undo_it_one_does(world, row):
    for user in (world.engineer, world.admin):
        start_undo(actor=user, ledger_import=row, reason="传错了文件")
    assert [job.status for job in run_jobs()] == ["succeeded", "failed"]
    assert row.current().undone_by == world.engineer


def test_the_api_still_undoes_it_at_once(world, api, url, row):
    assert api(world.engineer).post(f"/api/v1{url}", {"reason": "传错了文件"}).json()["status"] == "undone"
