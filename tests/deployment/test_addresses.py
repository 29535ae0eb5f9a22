"""The addresses in the settings, as people write them."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
import trustme
from django.core.exceptions import ImproperlyConfigured
from django.db.utils import ConnectionHandler
from django.test import Client
from kombu import Connection

from apps.jobs import broker
from damplatform import addresses
from tests.support.processes import free_port, is_listening, running, wait_until
from tests.support.world import PASSWORD


@pytest.mark.parametrize(
    ("url", "origin"),
    [
        ("https://例子.测试", "https://xn--fsqu00a.xn--0zwm56d"),  # IANA's test domain
        ("http://例子。测试:8000/", "http://xn--fsqu00a.xn--0zwm56d:8000"),
        ("http://[FD00:0:0::0005]:8000", "http://[fd00::5]:8000"),
        (" HTTPS://Dams.Example.ORG:443/ ", "https://dams.example.org"),
        ("https://dams.example.org/login/?next=/", "https://dams.example.org"),
        ("http://10.1.2.3:80", "http://10.1.2.3"),
        ("https://dams.example.org.:80", "https://dams.example.org.:80"),
    ],
)
def test_a_browser_can_log_in_at_the_address(world, settings, url, origin):
    site = addresses.site(url)
    assert site.origin == origin
    settings.ALLOWED_HOSTS, settings.CSRF_TRUSTED_ORIGINS = [site.host], [site.origin]
    browser = Client(enforce_csrf_checks=True, headers={"Host": origin.partition("://")[2], "Origin": origin})
    token = browser.get("/login/").cookies["csrftoken"].value
    typed = {"username": "viewer", "password": PASSWORD, "csrfmiddlewaretoken": token}
    assert browser.post("/login/", typed).status_code == 302
    assert Client(headers={"Host": "other.example.org"}).get("/login/").status_code == 400


@pytest.mark.parametrize(
    "url",
    [
        "dams.example.org",
        "ftp://dams.example.org",
        "https://",
        "https://dams.example.org:http",
        "https://dams.example.org：8000",
        "https://dams..org",
        "http://dam_server",
        "http://fd00::5",
        "http://[fd00::5",
        "http://[fe80::1%eth0]",
        "https://user:secret@dams.example.org",
    ],
)
def test_an_address_that_cannot_work_is_refused(url):
    with pytest.raises(ImproperlyConfigured, match="DAMPLATFORM_URL must be") as caught:
        addresses.site(url)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("read", "url", "hint"),
    [
        (addresses.redis, "sentinel://:secret@127.0.0.1:26379", "cannot name Redis Sentinel"),
        (addresses.redis, "127.0.0.1:6379", "REDIS_URL must be"),
        (addresses.redis, "redis://:secret#1@127.0.0.1", "# as %23"),
        (addresses.redis, "rediss://:secret@127.0.0.1?ssl_cert_reqs=yes", "required, optional or none"),
        (addresses.mail, "smtp+tls://me:secret/1@127.0.0.1:587", "/ as %2F"),
        (addresses.mail, "mail.example.org", "EMAIL_URL must be"),
        (lambda url: addresses.database(url, None), "mysql://me:secret@127.0.0.1/dams", "DATABASE_URL must be"),
        (lambda url: addresses.database(url, None), "postgres://me:secret/1@127.0.0.1/dams", "/ as %2F"),
        (lambda url: addresses.database(url, None), "sqlite://", "in memory"),
        (lambda url: addresses.database(url, None), "sqlite:///no/such/dams.db", "does not exist"),
    ],
)
def test_a_wrong_service_is_named_without_its_password(read, url, hint):
    with pytest.raises(ImproperlyConfigured, match=re.escape(hint)) as caught:
        read(url)
    assert "secret" not in str(caught.value)


def test_the_command_names_a_wrong_setting_in_one_line(tmp_path):
    own = {"DAMPLATFORM_HOME": str(tmp_path), "DJANGO_SETTINGS_MODULE": "damplatform.settings"}
    env = os.environ | own | {"DAMPLATFORM_URL": "大坝"}
    command = [sys.executable, "-m", "damplatform", "check"]
    done = subprocess.run(command, env=env, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 1
    assert re.fullmatch(r"DAMPLATFORM_URL must be .* It is '大坝'\.\n", done.stderr)


def test_sqlite_by_url_has_a_log_and_locks_at_once(tmp_path, django_db_blocker):
    file = tmp_path / "dams.db"
    database = ConnectionHandler({"default": addresses.database(f"sqlite:///{file}?timeout=7", None)})["default"]
    with django_db_blocker.unblock(), closing(database), closing(sqlite3.connect(file, timeout=0)) as other:
        database.set_autocommit(False, force_begin_transaction_with_broken_autocommit=True)  # as `atomic` begins
        assert database.connection.execute("PRAGMA busy_timeout").fetchone() == (7000,)
        assert other.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            other.execute("BEGIN IMMEDIATE")


@pytest.mark.parametrize(
    ("login", "host", "sender"),
    [
        ("dams@example.org", "dams.example.org", "dams@example.org"),
        ("dams", "dams.example.org", "damplatform@dams.example.org"),
        (None, "10.1.2.3", "damplatform@localhost"),
        (None, "", "damplatform@localhost"),
    ],
)
def test_the_default_sender(login, host, sender):
    assert addresses.sender(login, host) == sender


def test_port_465_is_encrypted_from_the_start():
    assert addresses.mail("smtps://127.0.0.1:465").items() >= {"EMAIL_USE_TLS": False, "EMAIL_USE_SSL": True}.items()


@pytest.mark.slow
@pytest.mark.redis
def test_redis_over_tls_must_show_a_trusted_certificate_for_its_name(settings, tmp_path, caplog):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not on PATH")
    authority, port, ca, pem = trustme.CA(), free_port(), tmp_path / "ca.pem", tmp_path / "redis.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    tls = ["--tls-port", str(port), "--tls-cert-file", pem, "--tls-key-file", pem, "--tls-auth-clients", "no"]
    command = ["redis-server", "--bind", "127.0.0.1", "--port", "0", "--save", "", "--dir", tmp_path, *tls]

    def depth(url):
        settings.REDIS_URL = addresses.redis(url)
        return broker.depth("default")

    with running(command, log=tmp_path / "redis.log"):
        wait_until(lambda: is_listening(port), "Redis to listen")
        for option in (f"ssl_ca_certs={ca}", "ssl_cert_reqs=CERT_NONE"):
            with Connection(addresses.redis(f"rediss://127.0.0.1:{port}/0?{option}")) as connection:
                assert connection.default_channel.client.ping()
        for url, cause in (
            (f"rediss://127.0.0.1:{port}/0", "unable to get local issuer"),
            (f"rediss://localhost:{port}/0?ssl_ca_certs={ca}", "Hostname mismatch"),
        ):
            # The producer gives up after a second, so a loaded machine may need another try to get as far.
            wait_until(lambda: depth(url) is None and cause in caplog.text, cause)  # noqa: B023
