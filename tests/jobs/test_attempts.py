"""The life of a job, run in this process."""

import pytest
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404
from django.utils import timezone, translation

from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError
from apps.jobs import broker, runner, services, sweeper, transitions
from apps.jobs.context import Interrupted, JobContext
from apps.jobs.models import MAX_ATTEMPTS, Job
from apps.jobs.registry import JobKind, kinds
from apps.jobs.runner import run_job
from tests.jobs.kinds import expire, results, start, store
from tests.support.processes import wait_until


def run(job):
    run_job(job.pk)
    job.refresh_from_db()
    return job


def start_with(handler, world, monkeypatch):
    monkeypatch.setitem(kinds, "test.custom", JobKind("Custom", "default", handler))
    return start(world, "test.custom")


def test_a_job_runs_once(world):
    job = run(run(start(world)))
    assert (job.status, job.progress, job.is_active, results(job)) == ("succeeded", 1, False, [1])


def test_a_handler_without_a_result_succeeds(world, monkeypatch):
    assert run(start_with(lambda context: None, world, monkeypatch)).status == "succeeded"


def test_only_a_committed_job_is_published(world, monkeypatch, django_capture_on_commit_callbacks):
    published = []
    monkeypatch.setattr(broker, "publish", lambda *message: published.append(message))
    with django_capture_on_commit_callbacks(execute=True):
        with transaction.atomic():
            start(world)
            transaction.set_rollback(True)
        job = start(world, "test.wait")
        assert not published
    assert published == [(job.pk, "long")]


def test_a_refusal_fails_at_once_in_the_submitters_language(world):
    with translation.override("zh-hans"):
        job = start(world, "test.refuse")
    run(job)
    assert (job.status, job.attempt, job.error) == ("failed", 1, "该任务已结束。")


@pytest.mark.parametrize("error", [ConflictError("No."), PermissionDenied(), Http404()])
def test_every_kind_of_refusal_leaves_a_message(world, monkeypatch, error):
    def handler(context):
        raise error

    job = run(start_with(handler, world, monkeypatch))
    assert (job.status, job.attempt) == ("failed", 1)
    assert job.error


def test_a_fixed_message_is_read_in_the_readers_language(world):
    with translation.override("zh-hans"):
        job = start(world)
    type(world.engineer).objects.filter(pk=job.submitted_by_id).update(is_active=False)
    run(job)
    with translation.override("en"):
        assert job.message == "The account that started this job has been deactivated."
    with translation.override("zh-hans"):
        assert "停用" in job.message


def test_a_deactivated_account_runs_nothing(world):
    job = start(world)
    world.engineer.is_active = False
    world.engineer.save()
    assert (run(job).status, results(job)) == ("failed", [])


def test_a_stale_attempt_can_neither_report_store_nor_fail(world):
    job = start(world)
    stale = JobContext(transitions.claim(job.pk))
    expire(job)
    sweeper.sweep()
    current = JobContext(transitions.claim(job.pk))
    with pytest.raises(Interrupted):
        stale.progress(0.5)
    with pytest.raises(Interrupted):
        store(stale)
    transitions.fail(stale.job, "Too late.")
    transitions.abandon(stale.job)
    store(current)
    job.refresh_from_db()
    assert (job.status, job.error, results(job)) == ("succeeded", "", [2])


def test_a_cancelled_attempt_stays_stale_after_a_retry(world):
    job = start(world)
    cancelled = JobContext(transitions.claim(job.pk))
    services.cancel(actor=world.engineer, job=job)
    services.retry(actor=world.engineer, job=job)
    transitions.claim(job.pk)
    with pytest.raises(Interrupted):
        store(cancelled)
    events = AuditEvent.objects.filter(object_type="jobs.job").order_by("pk")
    assert [event.action for event in events] == ["jobs.submitted", "jobs.cancelled", "jobs.retried"]


def test_the_sweeper_spares_a_live_lease_and_gives_up_at_the_cap(world):
    job = start(world)
    for _ in range(MAX_ATTEMPTS):
        assert transitions.claim(job.pk)
        sweeper.sweep()
        assert Job.objects.get().status == "running"
        expire(job)
        sweeper.sweep()
    assert Job.objects.get().status == "failed"
    assert run(services.retry(actor=world.engineer, job=job)).status == "succeeded"


def test_progress_is_throttled(world, django_assert_num_queries):
    context = JobContext(transitions.claim(start(world).pk))
    with django_assert_num_queries(1):
        for step in range(100):
            context.progress(step / 100)


@pytest.mark.django_db(transaction=True)
def test_the_heartbeat_renews_the_lease_of_a_silent_handler(world, monkeypatch):
    def handler(context):
        expire(context.job)
        wait_until(lambda: Job.objects.get().lease_expires_at > timezone.now(), "a heartbeat", timeout=10)
        sweeper.sweep()

    monkeypatch.setattr(runner, "HEARTBEAT_SECONDS", 0.05)
    job = run(start_with(handler, world, monkeypatch))
    assert (job.status, job.attempt) == ("succeeded", 1)
