"""The administrator's view of workers, queues and failed jobs, and the tidying that goes with it."""

import os
import time
from datetime import timedelta

from django.utils import timezone

from apps.core import files
from apps.jobs.checks import check_installation
from apps.jobs.models import LEASE, Job, Process
from apps.jobs.runner import run_job
from damplatform import __version__
from tests.jobs.kinds import start
from workers.tasks import tidy


def process(name, *, age=timedelta(), version=__version__, **facts):
    return Process.objects.create(name=name, seen_at=timezone.now() - age, version=version, **facts)


def test_a_silent_worker_counts_for_nothing(world, api, pages):
    process("default@a", queues=["default"], slots=2)
    process("default@b", queues=["default"], slots=3, version="0.0.1")
    process("long@a", queues=["long"], slots=2, age=2 * LEASE)
    waiting = start(world)
    state = api(world.admin).get("/api/v1/jobs/operations/").json()
    assert [(queue["slots"], queue["waiting"]) for queue in state["queues"]] == [(5, 1), (0, 0)]
    assert {problem["code"] for problem in state["problems"]} - {"W006"} == {"E003", "E004", "W005"}
    assert {message.id for message in check_installation()} >= {"damplatform.E003", "damplatform.E004"}
    page = pages(world.admin).get("/operations/").text
    assert all(text in page for text in ("No worker serves the queue “long”", "Silent", "default@b"))
    assert str(waiting) not in page


def test_only_administrators_see_it_and_they_retry_failures_of_their_regions(world, api, pages):
    job = start(world, "test.refuse")
    run_job(job.pk)
    assert pages(world.auditor).get("/operations/").status_code == 403
    assert api(world.auditor).get("/api/v1/jobs/operations/").status_code == 403
    assert str(job) not in pages(world.user("far", "administrator", region=world.other_county)).get("/operations/").text
    near = pages(world.user("near", "administrator", region=world.county))
    assert f"/jobs/{job.pk}/retry/" in near.get("/operations/").text
    assert near.post(f"/jobs/{job.pk}/retry/", {"next": "/operations/"}).url == "/operations/"
    assert Job.objects.values_list("status", "submitted_by").get() == ("queued", world.engineer.pk)


def test_tidying_removes_only_what_the_dead_left(db, settings, tmp_path):
    settings.FILES_ROOT = tmp_path
    process("gone@a", age=timedelta(days=2))
    process("silent@a", age=timedelta(hours=1))
    (abandoned := tmp_path / "old.part").touch()
    os.utime(abandoned, (time.time() - 2 * 86400,) * 2)
    with files.drafting() as draft:
        tidy()
        assert [str(path) for path in tmp_path.iterdir()] == [draft.name]
    assert [row.name for row in Process.objects.all()] == ["silent@a"]
