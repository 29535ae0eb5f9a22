"""Who waits for whom, with real threads and real commits."""

import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import timedelta
from functools import partial
from types import SimpleNamespace

import pytest
from django.db import connection, connections
from django.test import Client

from apps.accounts.services import create_region
from apps.audit import log
from apps.audit.appending import append_now
from apps.audit.models import AuditEvent, WaitingEvent
from apps.audit.verification import verify_everything
from apps.core import turns
from apps.core.errors import BusyError, ConflictError
from apps.core.locks import NO_LOCK, SHARED
from apps.core.turns import Writer, writing_as
from apps.core.writing import write_transaction
from apps.dams.models import Dam
from apps.jobs import checks, sweeper, transitions
from apps.jobs.context import Interrupted, JobContext
from apps.jobs.services import cancel
from tests.jobs import kinds
from tests.support.holding import PATIENCE, held
from tests.support.processes import wait_until
from tests.support.threads import at_once
from tests.support.world import PASSWORD

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _sound_log(world):
    yield
    assert not verify_everything().fault


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(turns, "REQUEST_SECONDS", 0.3)


def as_user(user):
    return Writer(SimpleNamespace(user=user))


def gets_turn(user, *targets):
    try:
        with writing_as(as_user(user)), write_transaction(*targets):
            return True
    except BusyError:
        return False


def in_thread(call):
    try:
        return call()
    finally:
        connections.close_all()


def is_waiting(event):
    with connection.cursor() as cursor:
        cursor.execute("SELECT FROM pg_stat_activity WHERE wait_event = %s AND datname = current_database()", [event])
        return cursor.rowcount


def created():
    return list(AuditEvent.objects.filter(action="dams.created").order_by("id").values_list("object_label", flat=True))


@pytest.mark.postgres
@pytest.mark.parametrize(
    ("taken", "free"),
    [
        ("county", {"other_county", "abroad", "result"}),
        ("city", {"abroad", "result"}),
        ("abroad", {"county", "other_county", "city", "province", "result"}),
        ("result", {"county", "other_county", "city", "province", "abroad", "result"}),
        ("everything", set()),
    ],
)
def test_a_writer_holds_up_only_the_regions_above_and_below(world, impatient, taken, free):
    targets = {name: getattr(world, name) for name in ("county", "other_county", "city", "province")}
    targets |= {"abroad": create_region(actor=world.admin, name="湖南省"), "result": SHARED, "everything": None}
    with held(targets[taken]):
        assert {name for name, target in targets.items() if gets_turn(world.engineer, target)} == free


@pytest.mark.postgres
def test_two_counties_write_at_once_and_each_ones_events_stay_together(world):
    with held(world.county, doing=lambda: [world.dam("甲"), world.dam("乙")]):
        world.dam("丙", region=world.other_county)
        assert created() == ["丙"]
    assert created() == ["丙", "甲", "乙"]


def test_many_writers_make_one_chain(world):
    def add(number):
        return [world.dam(f"{number}-{n}", region=(world.county, world.other_county)[number % 2]) for n in range(5)]

    assert not [result for result in at_once(*(partial(add, n) for n in range(6))) if isinstance(result, Exception)]
    assert len(set(created())) == 30


@pytest.mark.postgres
@pytest.mark.parametrize("commits", [True, False])
def test_a_save_does_not_wait_for_a_batch_that_holds_the_chain(world, commits):
    def batch():
        world.dam("甲")
        append_now()
        connections["default"].needs_rollback = not commits

    with held(world.county, doing=batch):
        world.dam("乙", region=world.other_county)
        world.dam("丙", region=world.other_county)
        assert (Dam.objects.count(), created(), WaitingEvent.objects.count()) == (2, [], 2)
    if not commits:
        sweeper.sweep()
    assert (created(), WaitingEvent.objects.count()) == (["甲", "乙", "丙"] if commits else ["乙", "丙"], 0)


def test_a_service_that_reads_the_log_finds_its_own_events_and_none_of_a_failed_step(world):
    def failing_step():
        with write_transaction(world.county):
            world.dam("乙")
            assert created() == ["甲", "乙"]
            raise ConflictError

    with write_transaction(world.county):
        world.dam("甲")
        with pytest.raises(ConflictError):
            failing_step()
        world.dam("丙")
    assert created() == ["甲", "丙"]


@pytest.mark.postgres
def test_a_dam_is_locked_where_it_lies_now(world, impatient):
    dam = world.dam()
    world.change(dam, region=world.other_county)
    assert dam.region == world.county
    with held(world.other_county):
        assert not gets_turn(world.engineer, dam)


@pytest.mark.postgres
def test_two_counties_cannot_take_one_code(world):
    with ThreadPoolExecutor(1) as pool, held(world.county, doing=partial(world.dam, "甲", code="A1")):
        second = pool.submit(in_thread, partial(world.dam, "乙", code="A1", region=world.other_county))
        wait_until(partial(is_waiting, "transactionid"), "the second dam to wait for the first")
    assert isinstance(second.exception(), ConflictError)
    assert created() == ["甲"]


def test_a_save_that_gets_no_turn_says_who_is_doing_what_and_can_be_sent_again(world, impatient, pages, api):
    job, client = transitions.claim(kinds.start(world).pk), pages(world.outsider)
    form = {"name": "新水库", "region": world.other_county.pk, "status": "operating", "csrfmiddlewaretoken": "t"}
    with held(world.city, by=job.writer):
        page = client.post("/dams/add/", form)
        answer = api(world.engineer).post("/api/v1/dams/", {"name": "乙", "region": world.county.pk})
        assert client.get("/dams/").status_code == 200
    assert (page.status_code, page["Retry-After"], answer.status_code, answer["Retry-After"]) == (503, "10", 503, "10")
    assert "engineer started the job “Store”, which is saving its result. Nothing of yours was saved." in page.text
    assert 'value="新水库"' in page.text
    assert answer.json()["detail"].startswith("Your job “Store” is saving its result.")
    assert client.post("/dams/add/", form).status_code == 302
    assert created() == ["新水库"]


def test_people_are_named_only_within_their_province(world, impatient):
    stranger = world.user("stranger", "engineer", region=create_region(actor=world.admin, name="湖南省"))
    with held(None, by=as_user(world.engineer)):
        for asker, name in ((world.outsider, "engineer"), (stranger, "Somebody else")):
            refused = pytest.raises(BusyError, match=f"^{name} is saving a large change")
            with refused, writing_as(as_user(asker)), write_transaction(SHARED):
                pass


def test_only_a_few_requests_wait_for_a_long_writer_and_they_get_their_turn(world, monkeypatch):
    monkeypatch.setattr(turns, "REQUEST_SECONDS", PATIENCE)
    with ThreadPoolExecutor(30) as pool:
        with held(world.province):
            tries = [pool.submit(in_thread, partial(gets_turn, world.engineer, world.county)) for _ in range(30)]
            ended = as_completed(tries, PATIENCE)
            assert not any(next(ended).result() for _ in range(30 - turns.SEATS))
        assert sum(each.result() for each in tries) == turns.SEATS


@pytest.mark.postgres
def test_logins_exports_and_new_jobs_wait_for_no_region(world, impatient):
    client = Client()
    with held(world.province):
        assert client.post("/login/", {"username": "engineer", "password": PASSWORD}).status_code == 302
        assert client.get("/dams/?export=csv").status_code == 200
        with writing_as(as_user(world.engineer)):
            assert cancel(actor=world.engineer, job=kinds.start(world)).status == "cancelled"


def test_an_idle_session_is_not_used_while_it_cannot_be_ended(world, impatient, pages, settings):
    client = pages(world.engineer)
    settings.SESSION_IDLE_SECONDS = -1
    with held(None):
        assert client.get("/dams/").url.startswith("/login/")
        assert client.get("/api/v1/dams/").status_code == 401


@pytest.mark.postgres
def test_a_job_that_is_cancelled_while_it_stores_keeps_nothing(world):
    context = JobContext(transitions.claim(kinds.start(world).pk))

    def store():
        with context.finishing(SHARED):
            kinds.record_result(context)
            at_once(partial(cancel, actor=world.engineer, job=context.job))

    with pytest.raises(Interrupted):
        store()
    assert kinds.results(context.job) == []


@pytest.mark.postgres
def test_the_sweeper_ends_only_the_connection_of_an_expired_attempt(world, impatient):
    stalled, healthy = (transitions.claim(kinds.start(world).pk) for _ in range(2))
    is_storing, is_resumed = threading.Event(), threading.Event()

    def store():
        with writing_as(stalled.writer), JobContext(stalled).finishing(world.county):
            world.dam("甲")
            is_storing.set()
            assert is_resumed.wait(PATIENCE)

    with ThreadPoolExecutor(1) as pool, held(world.other_county, by=healthy.writer):
        attempt = pool.submit(in_thread, store)
        try:
            assert is_storing.wait(PATIENCE)
            kinds.expire(stalled)
            sweeper.sweep()
            assert wait_until(lambda: gets_turn(world.engineer, world.county), "the county to be free")
            assert not gets_turn(world.engineer, world.other_county)
        finally:
            is_resumed.set()
    stalled.refresh_from_db()
    assert (stalled.status, attempt.exception() is None, Dam.objects.count()) == ("queued", False, 0)


@pytest.mark.postgres
def test_the_deployment_check_names_a_writer_that_stands_still(world, monkeypatch):
    job = transitions.claim(kinds.start(world).pk)
    monkeypatch.setattr(checks, "LEASE", timedelta())
    with held(world.county, by=job.writer):
        found = {message.id: message.msg for message in checks.check_installation()}
    assert f"damplatform job {job.pk} 1" in found["damplatform.W013"]
    assert "damplatform.W013" not in {message.id for message in checks.check_installation()}


@pytest.mark.postgres
def test_a_job_keeps_its_lease_while_it_waits_for_the_chain(world):
    context = JobContext(transitions.claim(kinds.start(world).pk))

    def store():
        with context.finishing(SHARED):
            log.record(actor=None, action=kinds.RESULT, subject=context.job, then=lambda head: None)

    with ThreadPoolExecutor(1) as pool, held(NO_LOCK, doing=append_now):
        stored = pool.submit(in_thread, store)
        wait_until(partial(is_waiting, "advisory"), "the job to wait")
        assert transitions.renew(context.job)
    assert (stored.exception(), context.is_finished) == (None, True)


def test_a_service_may_not_leave_the_regions_that_its_caller_locked(world):
    with pytest.raises(AssertionError, match="has not locked"), write_transaction(world.county, NO_LOCK):
        world.dam(region=world.other_county)
