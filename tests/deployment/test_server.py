"""The commands of docker-compose.yml on a PostgreSQL and a Redis of their own: at work, and under faults.

A trigger catches a ranking in mid-work, when it has inserted its rows and not yet committed them.
"""

import csv
import shutil
import signal
from contextlib import ExitStack, contextmanager

import psutil
import pytest
import redis

from apps.core.locks import ROOT
from apps.jobs.models import MAX_ATTEMPTS
from tests.deployment import compose, installation
from tests.support import postgres
from tests.support.processes import wait_until

pytestmark = [pytest.mark.slow, pytest.mark.redis, pytest.mark.xdist_group("server")]

WRITING_JOBS = "SELECT pid FROM pg_stat_activity WHERE application_name ~ '^damplatform job'"
ANYANG = compose.ROOT / "examples/anyang.csv"
with ANYANG.open(encoding="utf-8-sig") as _file:
    # Sheng et al. (2008): R = 1000 · Pf · L.
    RISKS = {
        row["水库名称"]: 1000 * float(row["溃坝概率"]) * float(row["溃坝后果综合评价L"])
        for row in csv.DictReader(_file)
    }


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    if not (postgres.programs() and shutil.which("redis-server")):
        pytest.skip("needs initdb and redis-server")
    with installation.server(tmp_path_factory.mktemp("server")) as server:
        ledger = server.preview(ANYANG.read_bytes())
        server.post(f"{ledger}confirm/")
        server.wait_for(ledger, status="imported")
        yield server


@pytest.fixture
def server(started):
    started.wait_until_sound()
    yield started
    started.assert_chain_verifies()


def rank(server):
    return server.post("ranking-runs/", region=server.region)


def sql(server, statement, *values):
    with server.cluster.connect() as connection:
        cursor = connection.execute(statement, values or None)
        return cursor.fetchall() if cursor.description else None


def stored(server, run):
    """How many entries and how many events of completion the database holds."""
    entries = "SELECT count(*) FROM portfolio_rankingentry WHERE run_id = %s"
    events = "SELECT count(*) FROM audit_auditevent WHERE action = 'rankings.finished' AND object_id = %s"
    return tuple(sql(server, query, run["id"])[0][0] for query in (entries, events))


def assert_ends_once(server, run, attempt):
    assert server.wait_for(f"jobs/{run['job']}/", is_active=False)["status"] == "succeeded"
    entries = server.get(f"ranking-runs/{run['id']}/entries/")["results"]
    assert [entry["name"] for entry in entries] == sorted(RISKS, key=RISKS.get, reverse=True)
    assert {entry["name"]: entry["risk_index"] for entry in entries} == pytest.approx(RISKS)
    assert stored(server, run) == (len(RISKS), 1)
    assert server.get(f"jobs/{run['job']}/")["attempt"] == attempt


def assert_shows_nothing(server, run):
    assert stored(server, run) == (0, 0)
    assert server.get(f"ranking-runs/{run['id']}/")["status"] != "succeeded"
    assert server.request("GET", f"/api/v1/ranking-runs/{run['id']}/entries/").status_code == 409


@contextmanager
def after_entries(server, statement):
    """PostgreSQL runs the statement whenever a ranking has inserted its entries, and not yet committed them."""
    sql(
        server, f"CREATE FUNCTION fault() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {statement}; RETURN NULL; END $$"
    )
    sql(server, "CREATE TRIGGER fault AFTER INSERT ON portfolio_rankingentry EXECUTE FUNCTION fault()")
    sql(server, "CREATE TABLE gate AS SELECT false AS is_open")
    try:
        yield
    finally:
        sql(server, "UPDATE gate SET is_open = true")
        sql(server, "DROP FUNCTION fault CASCADE; DROP TABLE gate")


def held_half_done(server):
    return after_entries(server, "WHILE NOT (SELECT is_open FROM gate) LOOP PERFORM pg_sleep(0.2); END LOOP")


def wait_until_held(server, other_than=None):
    """Gives the client's port of the held connection."""
    held = "SELECT client_port FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    return wait_until(lambda: {port for (port,) in sql(server, held)} - {other_than}, "the job to be held", 120).pop()


def test_a_ranking_goes_through_and_every_check_is_clean(server):
    assert_ends_once(server, rank(server), attempt=1)
    assert server.request("GET", "/static/core/site.css").ok
    assert {name: server.health(name) for name in server.services if name != "migrate"} == dict.fromkeys(
        ("postgres", "redis", "web", "worker", "worker-long", "beat"), 0
    )
    done = server.run("damplatform", "check", "--deploy", "--fail-level", "WARNING")
    assert done.returncode == 0, done.stderr


def test_plain_http_is_sent_to_https(server):
    response = server.request("GET", "/login/", headers={"X-Forwarded-Proto": "http"})
    assert (response.status_code, response.headers["Location"][:8]) == (301, "https://")
    assert "max-age" in server.request("GET", "/login/").headers["Strict-Transport-Security"]


def test_the_checks_name_what_is_wrong(server, tmp_path):
    def complaints(**env):
        done = server.run("damplatform", "check", "--deploy", **env)
        assert done.returncode == 1
        return done.stderr

    assert "E009" in complaints(DAMPLATFORM_HOME=str(tmp_path))
    assert "E008" in complaints(REDIS_URL=server.env["REDIS_URL"].removesuffix("/0") + "/1")
    for name in ("beat", "worker-long"):
        server.stop(name)
    try:
        wait_until(lambda: len(server.get("jobs/operations/")["problems"]) == 2, "the silence to be noticed", pause=0.5)
        assert all(code in complaints() for code in ("E003", "E004"))
        assert (server.health("beat"), server.health("worker-long")) == (1, 1)
        assert_ends_once(server, rank(server), attempt=1)  # a ranking does not depend on the long queue
    finally:
        for name in ("beat", "worker-long"):
            server.start(name)


def test_a_worker_is_killed_in_mid_job(server):
    with held_half_done(server):
        run = rank(server)
        wait_until_held(server)
        worker = psutil.Process(server.processes["worker"].pid)
        for process in [worker, *worker.children(recursive=True)]:
            process.kill()
        server.stop("worker")
        assert_shows_nothing(server, run)
    server.start("worker")
    assert_ends_once(server, run, attempt=2)


def test_a_worker_is_paused_while_it_stores(server):
    """It is the only worker of its queue, so nobody is left to run the sweeper."""
    worker = psutil.Process(server.processes["worker"].pid)
    region = server.get(f"regions/{server.region}/")

    def change_everything():
        body = {"version": region["version"], "requires_totp": False}
        return server.request("PATCH", f"/api/v1/regions/{server.region}/", json=body)

    with held_half_done(server), ExitStack() as paused:
        run = rank(server)
        wait_until_held(server)
        for process in [worker, *worker.children(recursive=True)]:
            process.suspend()
            paused.callback(process.resume)
        server.post("regions/", name="新设市", parent=server.region)  # a result locks no region
        wait_until(lambda: not sql(server, WRITING_JOBS), "the connection to be ended", 120, pause=0.3)
        assert change_everything().ok
        assert_shows_nothing(server, run)
    assert_ends_once(server, run, attempt=2)


def test_readers_are_served_while_thirty_writers_wait(server):
    with server.cluster.connect() as holder:
        holder.execute("BEGIN")
        holder.execute("SELECT pg_advisory_xact_lock(%s)", [ROOT])
        server.assert_reads_pass_waiting_writes()


def test_redis_is_down_at_submission_and_comes_back_empty(server):
    server.processes["redis"].kill()
    server.stop("redis")
    try:
        run = rank(server)
        assert server.get(f"jobs/{run['job']}/")["status"] == "queued"
        assert "E002" in [problem["code"] for problem in server.get("jobs/operations/")["problems"]]
    finally:
        server.start("redis")
    assert_ends_once(server, run, attempt=1)


def test_postgresql_is_restarted_in_mid_job(server):
    with held_half_done(server):
        run = rank(server)
        wait_until_held(server)
        server.processes["postgres"].send_signal(signal.SIGQUIT)  # no checkpoint, as in a crash
        server.processes["postgres"].wait()
        server.stop("postgres")
        try:
            answers = [server.request("GET", path) for path in ("/healthz", "/api/v1/dams/")]
            assert [answer.status_code for answer in answers] == [503, 503]
            assert "database does not answer" in answers[1].json()["detail"]
        finally:
            server.start("postgres")
        assert stored(server, run) == (0, 0)
    assert_ends_once(server, run, attempt=2)


def test_a_message_is_delivered_twice(server):
    broker = redis.Redis.from_url(server.env["REDIS_URL"])

    def rings():
        return [message for message in broker.lrange("default", 0, -1) if b"jobs.run" in message]

    server.stop("worker")
    try:
        run = rank(server)
        (message,) = rings()
        broker.rpush("default", message)
    finally:
        server.start("worker")
    wait_until(lambda: not rings(), "both messages to be taken", 120)
    assert_ends_once(server, run, attempt=1)


def test_a_job_that_always_crashes_fails_visibly_and_can_be_retried(server):
    with after_entries(server, "RAISE 'an internal detail'"):
        run = rank(server)
        job = server.wait_for(f"jobs/{run['job']}/", is_active=False)
    assert (job["status"], job["attempt"]) == ("failed", MAX_ATTEMPTS)
    assert "broke off several times" in job["error"]
    assert_shows_nothing(server, run)
    server.post(f"jobs/{run['job']}/retry/")
    assert_ends_once(server, run, attempt=MAX_ATTEMPTS + 1)


def test_a_job_that_always_kills_its_process_fails_visibly(server):
    worker, port = psutil.Process(server.processes["worker"].pid), None
    with held_half_done(server):
        run = rank(server)
        for _ in range(MAX_ATTEMPTS):
            port = wait_until_held(server, other_than=port)
            (child,) = [c for c in worker.children() if any(s.laddr.port == port for s in c.net_connections("tcp"))]
            child.kill()
            # The held statement does not notice that its client is gone.
            sql(server, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE client_port = %s", port)
        job = server.wait_for(f"jobs/{run['job']}/", is_active=False)
    assert (job["status"], job["attempt"]) == ("failed", MAX_ATTEMPTS)
    assert_shows_nothing(server, run)
    assert_ends_once(server, rank(server), attempt=1)
