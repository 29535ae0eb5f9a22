"""Real Celery workers: the embedded one, and a separate process on a Redis of the test's own."""

import os
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from datetime import timedelta
from pathlib import Path
from urllib.parse import quote

import pytest
from django.db import connection, connections

from apps.jobs import broker, services, sweeper, transitions
from apps.jobs.models import MAX_ATTEMPTS, Job
from apps.jobs.operations import read_operations
from tests.jobs.kinds import expire, results, start
from tests.support.processes import free_port, redis_server, running, wait_until
from workers.embedded import EmbeddedWorker
from workers.schedule import SCHEDULE

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_too, pytest.mark.django_db(transaction=True)]

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def _publishing(settings):
    settings.JOBS_PUBLISH = True


@pytest.fixture
def redis_port(settings):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not on PATH")
    port = free_port()
    settings.REDIS_URL = f"redis://127.0.0.1:{port}/0"
    return port


@pytest.fixture
def celery_process(settings, redis_port, tmp_path):
    """Gives a context manager that runs `celery worker` on the test's database."""
    database = connection.settings_dict
    if connection.vendor == "sqlite":
        home = tmp_path / "home"
        home.mkdir()
        (home / "db.sqlite3").symlink_to(database["NAME"])
        where = {"DAMPLATFORM_HOME": str(home)}
    else:
        account = f"{quote(database['USER'])}:{quote(database['PASSWORD'])}"
        host = f"{quote(database['HOST'], safe='')}:{database['PORT'] or 5432}"
        where = {"DATABASE_URL": f"postgres://{account}@{host}/{database['NAME']}"}
    env = os.environ | where | {"DJANGO_SETTINGS_MODULE": "damplatform.settings", "REDIS_URL": settings.REDIS_URL}

    def run(*options):
        command = [sys.executable, "-m", "celery", "-A", "workers.celery", "worker", "-I", "tests.jobs.kinds", *options]
        return running(command, log=tmp_path / "celery.log", env=env, cwd=ROOT)

    return run


@pytest.fixture(params=["embedded", pytest.param("separate", marks=pytest.mark.redis)])
def worker(request, tmp_path):
    if request.param == "embedded":
        with EmbeddedWorker():
            yield
    else:
        celery_process = request.getfixturevalue("celery_process")
        with redis_server(tmp_path, request.getfixturevalue("redis_port")), celery_process("--concurrency", "2"):
            yield


def reaches(job, **state):
    return wait_until(Job.objects.filter(pk=job.pk, **state).first, f"job {job.kind} to reach {state}")


def test_duplicates_crashes_and_cancelling(world, worker, tmp_path):
    gate = tmp_path / "gate"
    doubled = start(world, "test.wait", gate=str(gate))
    assert broker.publish(doubled.pk, doubled.queue)
    reaches(doubled, status="running", progress=0.5)
    gate.touch()
    reaches(doubled, status="succeeded")

    crashed = reaches(start(world, "test.crash"), status="failed")
    assert (crashed.attempt, results(crashed)) == (MAX_ATTEMPTS, [])
    assert "internal detail" not in crashed.error

    gate.unlink()
    cancelled = reaches(start(world, "test.wait", gate=str(gate)), progress=0.5)
    services.cancel(actor=world.engineer, job=cancelled)
    reaches(start(world), status="succeeded")
    assert (reaches(cancelled, status="cancelled").attempt, results(cancelled)) == (1, [])
    assert results(doubled) == [1]


@pytest.mark.parametrize("broker_kind", ["memory", pytest.param("redis", marks=pytest.mark.redis)])
def test_short_jobs_pass_a_long_one_in_the_embedded_worker(world, request, broker_kind, tmp_path, caplog):
    gate = tmp_path / "gate"
    redis = redis_server(tmp_path, request.getfixturevalue("redis_port")) if broker_kind == "redis" else nullcontext()
    with redis, EmbeddedWorker():
        first = reaches(start(world, "test.wait", gate=str(gate)), progress=0.5)
        second = start(world, "test.wait", gate=str(gate))
        for _ in range(2):
            reaches(start(world), status="succeeded")
        assert [Job.objects.get(pk=job.pk).status for job in (first, second)] == ["running", "queued"]
        wait_until(lambda: [queue.slots for queue in read_operations().queues] == [1, 1], "a slot in each queue")
        gate.touch()
        assert [results(reaches(job, status="succeeded")) for job in (first, second)] == [[1], [1]]
    assert "prefetch" not in caplog.text


@pytest.mark.redis
def test_a_busy_worker_leaves_the_next_message_in_the_queue(world, celery_process, redis_port, tmp_path):
    busy, free = tmp_path / "busy", tmp_path / "free"
    free.touch()
    with redis_server(tmp_path, redis_port), celery_process("--concurrency", "1", "-Q", "long"):
        reaches(start(world, "test.wait", gate=str(busy)), progress=0.5)
        waiting = start(world, "test.wait", gate=str(free))
        for _ in range(2):  # time enough for a worker that reserves to do so
            Job.objects.filter(status="running").update(progress=0)
            wait_until(Job.objects.filter(progress=0.5).exists, "a report of progress")
        wait_until(lambda: broker.depth("long") == 1, "the message to be found in the queue")
        busy.touch()
        assert results(reaches(waiting, status="succeeded")) == [1]


def test_the_embedded_worker_sweeps_up_after_a_dead_one(world, settings, monkeypatch):
    settings.JOBS_PUBLISH = False
    orphan, unpublished = start(world), start(world)
    expire(transitions.claim(orphan.pk))
    settings.JOBS_PUBLISH = True
    monkeypatch.setitem(SCHEDULE["sweep"], "schedule", 0.1)
    with EmbeddedWorker():
        assert results(reaches(orphan, status="succeeded")) == [2]
        assert results(reaches(unpublished, status="succeeded")) == [1]


def test_stopping_hands_the_running_job_to_the_next_start(world, tmp_path):
    gate = tmp_path / "gate"
    with EmbeddedWorker():
        job = reaches(start(world, "test.wait", gate=str(gate)), progress=0.5)
    job.refresh_from_db()
    assert (job.status, job.last_attempt - job.attempt) == ("queued", MAX_ATTEMPTS)
    gate.touch()
    with EmbeddedWorker():
        assert results(reaches(job, status="succeeded")) == [2]


@pytest.mark.redis
def test_a_killed_workers_job_is_recovered_by_beat(world, celery_process, redis_port, tmp_path):
    gate = tmp_path / "gate"
    with redis_server(tmp_path, redis_port):
        with celery_process("--pool", "solo") as process:
            job = reaches(start(world, "test.wait", gate=str(gate)), progress=0.5)
            process.kill()
            process.wait()
        expire(job)
        gate.touch()
        with celery_process("--concurrency", "1", "--beat", "--schedule", str(tmp_path / "beat")):
            assert results(reaches(job, status="succeeded")) == [2]


@pytest.mark.redis
def test_a_job_submitted_while_the_broker_is_down_runs_when_it_is_back(world, redis_port, tmp_path, monkeypatch):
    monkeypatch.setattr(sweeper, "REPUBLISH_AFTER", timedelta())
    monkeypatch.setitem(SCHEDULE["sweep"], "schedule", 0.2)
    with EmbeddedWorker():
        job = start(world)
        assert Job.objects.get().status == "queued"
        with redis_server(tmp_path, redis_port):
            assert results(reaches(job, status="succeeded")) == [1]


@pytest.mark.redis
def test_a_frozen_broker_does_not_hang_a_submission(world, redis_port, tmp_path):
    def submit():
        try:
            return start(world)
        finally:
            connections.close_all()

    with redis_server(tmp_path, redis_port) as redis, ThreadPoolExecutor() as threads:
        assert broker.publish(0, "default")
        redis.send_signal(signal.SIGSTOP)
        try:
            submission = threads.submit(submit)
            wait_until(submission.done, "the submission to return while the broker is frozen")
            assert submission.result().status == "queued"
        finally:
            redis.send_signal(signal.SIGCONT)
