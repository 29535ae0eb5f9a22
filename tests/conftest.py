import gc
import os

import pytest
from django.core.cache import cache
from django.core.management.commands import flush
from django.db import connection
from django.test import Client
from django.utils import translation
from rest_framework.test import APIClient

from apps.core import guards
from tests.support.world import World


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("DAMPLATFORM_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped here: {report.longrepr}"
    return report


def pytest_collection_finish():
    """Spares every collection of garbage a walk through all the imported modules."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("postgres") and connection.vendor != "postgresql":
        pytest.skip("needs PostgreSQL: set TEST_DATABASE_URL")


@pytest.fixture(scope="session", autouse=True)
def _flush_past_the_guards():
    """Emptying the database between tests needs the guards lifted. Flush's post_migrate puts them back."""
    handle = flush.Command.handle

    def unguarded(self, **options):
        guards.remove()
        if connection.vendor == "sqlite":  # or later tests would be planned with this one's statistics
            with connection.cursor() as cursor:
                cursor.execute("DROP TABLE IF EXISTS sqlite_stat1")
        return handle(self, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flush.Command, "handle", unguarded)
        yield


@pytest.fixture(autouse=True)
def _english():
    with translation.override("en"):
        yield


@pytest.fixture(autouse=True)
def _nothing_remembered():
    cache.clear()


@pytest.fixture
def english_terminal(monkeypatch):
    """Commands take their language from the environment."""
    monkeypatch.setenv("LANG", "C.UTF-8")
    monkeypatch.delenv("LANGUAGE", raising=False)


@pytest.fixture
def world(db):
    return World()


@pytest.fixture
def pages():
    """pages(user) is a client for the pages, logged in."""

    def log_in(user):
        client = Client()
        client.force_login(user)
        return client

    return log_in


@pytest.fixture
def api():
    """api(user) is a client for the REST API."""

    def log_in(user):
        client = APIClient()
        client.force_authenticate(type(user).objects.get(pk=user.pk))
        return client

    return log_in
