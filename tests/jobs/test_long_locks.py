"""Jobs and their schedule while somebody holds a lock for longer than a lease."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from types import SimpleNamespace

import pytest
from celery import beat
from django.db import OperationalError, connection
from django.utils import timezone

from apps.core.locks import SHARED
from apps.core.turns import writing_as
from apps.core.writing import write_transaction
from apps.jobs import models, presence, runner, sweeper, transitions
from apps.jobs.models import Job, Process
from apps.jobs.registry import JobKind, kinds
from tests.jobs.kinds import expire, results, start, store
from tests.support.interleaving import in_thread
from tests.support.processes import wait_until
from workers.celery import app
from workers.reporting import Scheduler
from workers.schedule import SWEEP_TASK

pytestmark = pytest.mark.django_db(transaction=True)


def send_sweep(monkeypatch):
    """As beat does, but to no broker."""
    monkeypatch.setattr(beat.Scheduler, "apply_async", lambda *args, **options: "sent")
    return Scheduler(app, lazy=True).apply_async(SimpleNamespace(task=SWEEP_TASK))


def test_a_job_goes_on_and_keeps_its_lease_while_another_writer_stores(world, monkeypatch):
    claimed, locked, reported, swept = (threading.Event() for _ in range(4))

    def handler(context):
        claimed.set()
        locked.wait(60)
        context.progress(0.5)
        reported.set()
        swept.wait(60)
        store(context)

    monkeypatch.setitem(kinds, "test.custom", JobKind("Custom", "long", handler))
    job = start(world, "test.custom")
    with in_thread(lambda: runner.run_job(job.pk)):
        try:
            assert claimed.wait(60)
            expire(job)  # as after a minute without a renewal
            with write_transaction(SHARED):
                locked.set()
                assert reported.wait(60)
            sweeper.sweep()  # which gets the lock before the heartbeat does
        finally:
            swept.set()
    assert (Job.objects.get().status, results(job)) == ("succeeded", [1])


def test_a_worker_whose_report_waits_for_the_lock_is_not_silent():
    worker = Process.objects.create(name="embedded@here", seen_at=timezone.now() - timedelta(hours=1))
    assert not worker.is_alive
    with ThreadPoolExecutor(1) as pool, write_transaction(SHARED):
        Process.objects.update(slots=1)
        pool.submit(presence.report, worker.name)
        wait_until(lambda: worker.is_alive, "the report to wait")
        released_at = timezone.now()
    assert Process.objects.get().seen_at >= released_at
    assert worker.name not in models.reporting


@pytest.mark.postgres
def test_beat_itself_ends_the_write_of_a_stalled_worker(world, monkeypatch):
    job, holding, resumed = transitions.claim(start(world).pk), threading.Event(), threading.Event()

    def stall():
        with writing_as(job.writer), write_transaction():
            holding.set()
            resumed.wait(60)
            Job.objects.count()

    with in_thread(stall) as stalled:
        try:
            assert holding.wait(60)
            expire(job)
            send_sweep(monkeypatch)
        finally:
            resumed.set()
    assert isinstance(stalled.exception(), OperationalError)


def test_beat_sends_the_sweep_although_the_database_fails(monkeypatch, caplog):
    monkeypatch.setattr(sweeper, "end_stalled_writes", lambda: connection.cursor().execute("SELECT * FROM nothing"))
    assert send_sweep(monkeypatch) == "sent"
    assert "Stalled writes could not be looked for" in caplog.text
