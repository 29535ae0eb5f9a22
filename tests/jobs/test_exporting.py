"""Large exports, which a browser gets through a job and a script at once."""

import io
import json
import os
import threading
import time

import openpyxl
import pytest
from django.db import connections

from apps.audit import log
from apps.audit.models import AuditEvent
from apps.core import downloads, exports, files
from apps.core.errors import BusyError
from apps.core.lists import Column
from apps.jobs import exporting, services
from apps.jobs.models import Job
from apps.jobs.runner import run_job
from tests.support.examples import County
from tests.support.walk import routes
from tests.support.world import run_jobs

BROWSER = {"HTTP_ACCEPT": "text/html,application/xhtml+xml,*/*;q=0.8"}
REGISTER = "/imports/export/?export=csv"


@pytest.fixture(autouse=True)
def _two_rows_are_many(monkeypatch, settings, tmp_path):
    monkeypatch.setattr(downloads, "LARGE_ROWS", 1)
    settings.FILES_ROOT = tmp_path


@pytest.fixture
def dams(world):
    place = {"latitude": 36.0, "longitude": 114.0}
    return [world.dam("甲水库", **place), world.dam("乙水库", region=world.other_county, **place)]


def ask(client, address):
    response = client.get(address, **BROWSER)
    job = Job.objects.first()
    assert (response.status_code, response.url) == (302, job.link)
    return job


def fetched(client, job):
    response = client.get(f"{job.link}file/")
    return response.getvalue() if response.status_code == 200 else None


def exports_logged():
    return list(AuditEvent.objects.filter(action="audit.exported").values_list("actor_id", "after"))


@pytest.mark.parametrize(
    "address", [REGISTER, "/imports/export/?export=geojson&sort=-name", "/dams/?export=csv&search=%E6%B0%B4%E5%BA%93"]
)
def test_a_browser_gets_through_a_job_what_a_script_gets_at_once(world, dams, pages, address):
    client = pages(world.viewer)
    job = ask(client, address)
    assert "Cancel" in client.get(job.link).text
    assert (fetched(client, job), exports_logged()) == (None, [])
    run_jobs()
    assert 'id="download"' in client.get(job.link).text
    direct, later = client.get(address, HTTP_ACCEPT="text/html, image/gif, */*; q=.2"), client.get(f"{job.link}file/")
    assert later.getvalue() == direct.content
    assert "甲水库" in direct.text
    assert [later[name] for name in ("Content-Type", "Content-Disposition")] == [
        direct[name] for name in ("Content-Type", "Content-Disposition")
    ]
    first, second = exports_logged()
    assert first == second
    assert (first[0], first[1]["rows"]) == (world.viewer.pk, 2)


def test_geojson_is_whole(world, dams, pages):
    found = json.loads(pages(world.viewer).get("/imports/export/?export=geojson").content)
    assert [feature["geometry"]["coordinates"] for feature in found["features"]] == [[114, 36]] * 2


def test_a_small_export_comes_at_once(world, dams, pages):
    assert "甲水库" in pages(world.viewer).get(f"{REGISTER}&search=甲", **BROWSER).text
    assert not Job.objects.exists()


def test_asking_twice_starts_one_job_until_it_has_ended(world, dams, pages):
    client = pages(world.viewer)
    job = ask(client, REGISTER)
    assert ask(client, REGISTER) == job
    run_jobs()
    assert ask(client, REGISTER) != job


def test_the_longest_go_to_the_long_queue(world, dams, pages, monkeypatch):
    assert ask(pages(world.viewer), REGISTER).queue == "default"
    monkeypatch.setattr(exporting, "LONG_ROWS", 1)
    assert ask(pages(world.engineer), REGISTER).queue == "long"


def test_nobody_else_gets_the_file(world, dams, pages):
    job = ask(pages(world.viewer), REGISTER)
    run_jobs()
    for user, status in ((world.engineer, 404), (world.admin, 403)):
        assert [pages(user).get(job.link + rest).status_code for rest in ("", "file/")] == [status] * 2


def test_the_job_and_the_download_follow_the_present_rights(world, dams, pages):
    client = pages(world.viewer)
    job = ask(client, REGISTER)
    world.viewer.memberships.update(region=world.county)
    run_jobs()
    text = fetched(client, job).decode()
    assert ("甲水库" in text, "乙水库" in text) == (True, False)
    world.viewer.memberships.update(region=world.other_county)
    assert fetched(client, job) is None
    assert "Export again" in client.get(job.link).text


def test_a_lost_role_fails_the_job(world, dams, pages):
    ask(pages(world.auditor), "/audit/?export=xlsx")
    world.auditor.memberships.update(role="viewer")
    assert [(job.status, job.error) for job in run_jobs()] == [("failed", "You no longer have the right to do this.")]
    assert exports_logged() == []


def test_the_file_is_outside_the_stored_files_and_goes_after_a_day(world, dams, pages, tmp_path):
    client = pages(world.viewer)
    job = ask(client, REGISTER)
    run_jobs()
    (path,) = tmp_path.iterdir()  # a backup takes what is in folders
    files.remove_abandoned_drafts()
    assert path.is_file()
    os.utime(path, (time.time() - 25 * 3600,) * 2)
    files.remove_abandoned_drafts()
    assert fetched(client, job) is None
    assert f'href="{REGISTER}"' in client.get(job.link).text


def test_an_export_that_is_too_large_offers_no_retry(world, dams, pages, monkeypatch, tmp_path):
    monkeypatch.setattr(exports, "SHEET_COLUMNS", 3)
    client = pages(world.viewer)
    job = ask(client, "/imports/export/?export=xlsx")
    run_jobs()
    page = client.get(job.link).text
    assert ("Export as CSV" in page, "Retry" in page) == (True, False)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("headers", [BROWSER, {}])
def test_an_export_that_cannot_be_recorded_says_so(world, dams, pages, monkeypatch, headers):
    def busy(**_arguments):
        raise BusyError("An import is being saved.")

    client = pages(world.viewer)
    monkeypatch.setattr(log, "record_many", busy)
    response = client.get(REGISTER, **headers)
    assert (response.status_code, response["Retry-After"]) == (503, "10")
    for part in ("No file was made", "An import is being saved.", f'href="{REGISTER}">Try again'):
        assert part in response.text


def test_progress_and_cancel_work_in_the_middle_of_a_query(transactional_db, world, dams, pages, monkeypatch, tmp_path):
    """Others write meanwhile, after which SQLite lets no connection write that is still reading."""
    log.record_many(actor=world.admin, entries=[log.Entry("dams.changed", dams[0])] * 4500)  # more than is read at once
    job, read, reached = ask(pages(world.admin), "/audit/?export=csv"), Column.read, threading.Event()
    cancelled, seen = threading.Event(), []

    def slowly(column, row):
        if row.pk < 4000:
            reached.set()
            cancelled.wait(120)
            for thread in threading.enumerate():
                if thread.name == "export-progress":
                    thread.join(120)
        return read(column, row)

    def cancel():
        try:
            reached.wait(120)
            deadline = time.monotonic() + 120
            while not Job.objects.get(pk=job.pk).progress and time.monotonic() < deadline:
                time.sleep(0.05)
            seen.append(services.cancel(actor=world.admin, job=job).progress)
        finally:
            cancelled.set()
            connections.close_all()

    monkeypatch.setattr(Column, "read", slowly)
    other = threading.Thread(target=cancel)
    other.start()
    run_job(job.pk)
    other.join()
    assert 0 < seen[0] < 0.2
    assert (Job.objects.get(pk=job.pk).status, exports_logged(), list(tmp_path.iterdir())) == ("cancelled", [], [])


@pytest.mark.slow
def test_every_export_can_run_as_a_job(world, pages, monkeypatch):
    county = County(world, "own")
    run_jobs()
    monkeypatch.setattr(downloads, "LARGE_ROWS", -1)
    client, made = pages(county.user), []
    for route in (route for route in routes() if route.exports):
        response = client.get(route.url(route.examples(county)), {"export": "xlsx"}, **BROWSER)
        if jobs := [job for job in run_jobs() if job.kind in exporting.KINDS]:
            assert (response.url, jobs[0].status) == (jobs[0].link, "succeeded"), route.name
            assert openpyxl.load_workbook(io.BytesIO(fetched(client, jobs[0]))).sheetnames
            made.append(route.name)
    assert {"audit:list", "dams:list", "portfolio:run", "admin:accounts_user_history"} <= set(made)
