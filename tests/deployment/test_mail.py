"""Notices, password links and `try_mail`, through a real mail server."""

import threading
from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.test import Client
from django.utils import timezone

from apps.jobs import broker, runner, services, sweeper
from apps.jobs.models import MAX_ATTEMPTS, Job
from damplatform import addresses
from tests.approvals.steps import draft, submit
from tests.jobs.kinds import start
from tests.support.commands import output_of
from tests.support.mail_server import LOGIN, MailServer

pytestmark = [
    pytest.mark.usefixtures("english_terminal"),
    pytest.mark.filterwarnings("ignore:Session.login_data:DeprecationWarning"),  # aiosmtpd's own use of it
]


def use(settings, url):
    config = addresses.mail(url)
    for name, value in ({"EMAIL_USE_TLS": False, "EMAIL_USE_SSL": False} | config).items():
        setattr(settings, name, value)
    settings.DEFAULT_FROM_EMAIL = addresses.sender(config["EMAIL_HOST_USER"], "")


@pytest.fixture
def server(request, settings, tmp_path, monkeypatch):
    """Set as the platform's mail server, and not yet started."""
    server = MailServer(getattr(request, "param", "smtp+tls"), tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(server.authority_file))
    use(settings, server.url())
    settings.SITE_URL = "https://dams.example.org"
    return server


@pytest.fixture
def notice(world, server):
    submit(world, draft(world))
    return Job.objects.get()


def ring(job):
    runner.answer(job.pk)
    job.refresh_from_db()
    return job


def let_time_pass(job):
    Job.objects.filter(pk=job.pk).update(published_at=timezone.now() - timedelta(minutes=1))


def failure():
    with pytest.raises(CommandError) as caught:
        output_of("try_mail", "chief@example.org")
    return str(caught.value)


@pytest.mark.parametrize("server", ["smtp+tls", "smtp+ssl"], indirect=True)
def test_the_settings_can_be_tried(server):
    with server.serving():
        assert LOGIN in output_of("try_mail", "chief@example.org")
    assert [(mail["From"], mail["To"]) for mail in server.received] == [(LOGIN, "chief@example.org")]


def test_each_wrong_setting_is_named(server, settings, monkeypatch):
    assert "cannot be reached" in failure()
    with server.serving():
        use(settings, server.url("wrong"))
        assert "user name or password in EMAIL_URL: 535" in failure()
        use(settings, server.url("密码"))
        assert "characters that mail cannot carry" in failure()
        use(settings, server.url().replace("+tls", "+ssl"))
        assert "does not offer the encryption" in failure()
        use(settings, server.url())
        server.refusals.append("550 用户不存在".encode("gbk"))
        assert "refused the recipient: 550 用户不存在" in failure()
        settings.DEFAULT_FROM_EMAIL = "damplatform@localhost"
        assert "sender damplatform@localhost (see DAMPLATFORM_EMAIL_FROM): 553" in failure()
        monkeypatch.delenv("SSL_CERT_FILE")
        assert "certificate is not trusted" in failure()
    settings.EMAIL_HOST = ""
    assert "EMAIL_URL is not set" in failure()
    assert not server.received


def test_a_temporary_failure_waits_without_a_worker_and_then_goes(world, server, notice, pages, settings, monkeypatch):
    rung = []
    monkeypatch.setattr(broker, "depth", lambda queue: 0)
    monkeypatch.setattr(broker, "publish", lambda job_id, queue: rung.append(job_id))
    assert (ring(notice).status, notice.attempt) == ("queued", 1)
    assert "The mail server cannot be reached" in pages(world.engineer).get(notice.get_absolute_url()).text

    Job.objects.update(published_at=timezone.now() + timedelta(days=1))  # however slowly this test runs
    settings.JOBS_PER_USER = 1
    assert ring(start(world)).status == "succeeded"  # neither refused nor held up
    sweeper.sweep()
    assert (ring(notice).attempt, rung) == (1, [])

    server.refusals.append("451 4.7.1 Greylisted")
    with server.serving():
        let_time_pass(notice)
        sweeper.sweep()
        assert rung == [notice.pk]
        assert (ring(notice).status, notice.message.endswith("451 4.7.1 Greylisted")) == ("queued", True)
        let_time_pass(notice)
        assert (ring(notice).status, notice.error) == ("succeeded", "")
    assert [mail["To"] for mail in server.received] == [world.reviewer.email]
    assert "待签署" in server.received[0]["Subject"]


def test_the_tries_span_an_hour_and_retry_begins_them_again(world, notice):
    for _ in range(2):
        for minutes in (1, 2, 4, 8, 15, 30):
            before = timezone.now()
            assert before <= ring(notice).published_at - timedelta(minutes=minutes) <= timezone.now()
            assert notice.last_attempt - notice.attempt == MAX_ATTEMPTS  # none counts as a crash
            let_time_pass(notice)
        assert ring(notice).status == "failed"
        assert notice.message.startswith(f"The email to {world.reviewer} was not sent. The mail server cannot be")
        services.retry(actor=world.engineer, job=notice)


def test_a_permanent_failure_fails_at_once_and_shows_no_address(world, server, notice):
    server.refusals.append(f"550 <{world.reviewer.email}>: no such user")
    with server.serving():
        assert (ring(notice).status, notice.attempt) == ("failed", 1)
    assert notice.message.endswith("The mail server refused the recipient: 550 <…>: no such user")


@pytest.mark.parametrize(("refusal", "arrived"), [("450 Busy", 1), ("550 Unknown", 0)])
def test_a_password_link_is_tried_again_only_if_that_may_help(world, server, monkeypatch, caplog, refusal, arrived):
    monkeypatch.setattr("apps.core.mail.PAUSES", [timedelta()] * 3)
    server.refusals += [refusal] * 2
    with server.serving():
        Client().post("/login/forgotten/", {"username": "viewer"})
        for thread in threading.enumerate():
            if thread.name == "password-mail":
                thread.join()
    assert f"refused the recipient: {refusal}" in caplog.text
    assert (len(server.received), len(server.refusals)) == (arrived, 1 - arrived)
    for mail in server.received:
        link = mail.get_content().partition("https://dams.example.org")[2].split()[0]
        assert Client().get(link).status_code == 200
