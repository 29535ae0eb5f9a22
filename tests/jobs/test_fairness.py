"""One person can neither fill a queue nor keep others waiting behind a batch."""

import pytest
from django.utils import timezone

from apps.approvals.models import Approval
from apps.core.errors import QueueFullError
from apps.jobs import broker, runner, services, sweeper
from apps.jobs.models import Job
from apps.portfolio.services import schedules
from tests.jobs.kinds import start
from tests.support.world import run_jobs


@pytest.fixture(autouse=True)
def _small_limit(settings):
    settings.JOBS_PER_USER = 2


def test_the_limit_is_per_person_and_queue_and_loses_nothing(world, api, pages):
    world.assessment(world.dam())
    first, _ = start(world), start(world)
    refused = api(world.engineer).post("/api/v1/ranking-runs/", {"region": world.province.pk})
    assert (refused.status_code, api(world.engineer).get("/api/v1/ranking-runs/").json()["count"]) == (429, 0)
    assert "2 or more jobs" in refused.json()["detail"]
    assert start(world, "test.wait", gate="").queue == "long"
    assert api(world.admin).post("/api/v1/ranking-runs/", {"region": world.province.pk}).status_code == 201

    services.cancel(actor=world.engineer, job=first)
    start(world)
    with pytest.raises(QueueFullError):
        services.retry(actor=world.engineer, job=first)


def test_a_full_queue_refuses_no_signature_and_only_delays_a_schedule(world, settings):
    settings.EMAIL_HOST = "localhost"
    assessment = world.assessment(world.dam())
    schedules.create_schedule(actor=world.engineer, region=world.province, months=12, next_on=timezone.localdate())
    start(world), start(world)
    world.approve(assessment)
    assert Approval.objects.get().status == "approved"
    assert Job.objects.filter(submitted_by=world.engineer, kind="approvals.notice").exists()
    assert schedules.start_due() == 0
    run_jobs()
    assert schedules.start_due() == 1


def test_a_single_job_overtakes_a_batch(world):
    batch = services.submit_follow_ups(actor=world.engineer, kind="test.store", orders=[services.Order(None, {})] * 4)
    single = services.submit(actor=world.outsider, kind="test.store", region=None, params={})
    for job in [*batch, single, single]:  # the messages, one of them twice
        runner.answer(job.pk)
    assert list(Job.objects.order_by("finished_at")) == [single, *batch]
    assert set(Job.objects.values_list("status", "attempt")) == {("succeeded", 1)}


def test_a_long_wait_does_not_pile_up_messages(world, settings):
    start(world), start(world)
    settings.JOBS_PUBLISH, settings.REDIS_URL = True, ""
    with broker._producer(broker.broker_url()).connection_for_write() as connection:
        connection.default_channel.queue_purge("default")
        for _ in range(3):
            sweeper.publish_waiting()
        assert connection.default_channel.queue_purge("default") == 2
