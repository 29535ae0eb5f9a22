"""Jobs through the pages and the API."""

import pytest

from apps.jobs.models import Job
from apps.jobs.runner import run_job
from apps.jobs.services import submit
from tests.jobs.kinds import start


def test_the_page_polls_until_the_job_ends(world, pages):
    job, client = start(world), pages(world.engineer)
    assert "Store #" in client.get("/jobs/").text
    assert f'hx-get="/jobs/{job.pk}/progress/"' in client.get(job.get_absolute_url()).text
    assert "Waiting for a worker" in client.get(f"/jobs/{job.pk}/progress/").text
    run_job(job.pk)
    assert client.get(f"/jobs/{job.pk}/progress/")["HX-Refresh"] == "true"
    page = client.get(job.get_absolute_url()).text
    assert job.link in page
    assert "/progress/" not in page


def test_a_failure_is_shown_and_its_submitter_can_retry(world, pages):
    job, client = start(world, "test.refuse"), pages(world.engineer)
    run_job(job.pk)
    page = client.get(job.get_absolute_url()).text
    assert "This job has already ended." in page
    assert "/retry/" in page
    assert "/retry/" not in pages(world.viewer).get(job.get_absolute_url()).text
    assert client.post(f"/jobs/{job.pk}/retry/", {"next": "/jobs/"}).url == "/jobs/"
    assert Job.objects.get().status == "queued"


@pytest.mark.parametrize("page", ["https://example.org/", "//example.org/", "nonsense", ""])
def test_cancel_returns_only_to_this_site(world, pages, page):
    job = start(world)
    assert pages(world.engineer).post(f"/jobs/{job.pk}/cancel/", {"next": page}).url == job.get_absolute_url()
    assert Job.objects.get().status == "cancelled"


def test_cancelling_too_late_shows_the_result(world, pages):
    job = start(world)
    run_job(job.pk)
    assert "already ended" in pages(world.engineer).post(f"/jobs/{job.pk}/cancel/", follow=True).text
    assert Job.objects.get().status == "succeeded"


def test_the_api_checks_scope_right_and_state(world, api):
    url = f"/api/v1/jobs/{start(world).pk}/"
    assert api(world.viewer).get(url).json()["status"] == "queued"
    for user, step, status in [
        (world.outsider, "cancel", 404),
        (world.viewer, "cancel", 403),
        (world.engineer, "retry", 409),
        (world.admin, "cancel", 200),
        (world.engineer, "cancel", 409),
        (world.admin, "retry", 403),
        (world.engineer, "retry", 200),
    ]:
        assert api(user).post(f"{url}{step}/").status_code == status, (user, step)
    assert api(world.outsider).get("/api/v1/jobs/").json()["count"] == 0


def test_a_job_without_a_region_is_its_submitters_own(world):
    job = submit(actor=world.outsider, kind="test.store", region=None, params={})
    assert list(Job.objects.visible_to(world.outsider)) == [job]
    assert not Job.objects.visible_to(world.auditor)
