"""Browser tests: Chromium against a live server with the real embedded worker."""

from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.db import connections

from tests.support import chromium
from tests.support.world import PASSWORD
from workers.embedded import EmbeddedWorker


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.browser)


@pytest.fixture
def site(live_server, transactional_db, settings):
    settings.JOBS_PUBLISH = True
    with EmbeddedWorker():
        yield live_server


@pytest.fixture
def browser(transactional_db, monkeypatch):
    """One per test: Playwright keeps an event loop running in this thread, which other tests must not meet."""
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with chromium.launched() as launched:
        try:
            yield launched
        finally:
            # Under a running loop Django opens connections of their own, which nothing else would close.
            connections.close_all()


@pytest.fixture
def browser_problems():
    """What went wrong in the pages. A test that provokes an error, such as a 404, checks and clears this list."""
    return []


@pytest.fixture
def visit(site, browser, browser_problems):
    """`visit(username, language)` gives a page in its own session; `page.goto` takes paths. None stays anonymous."""
    contexts = []

    def open_page(username, language="zh-hans"):
        context = chromium.watched_context(browser, site.url, language, browser_problems)
        contexts.append(context)
        page = context.new_page()
        page.goto("/login/")
        if username:
            page.fill("input[name=username]", username)
            page.fill("input[name=password]", PASSWORD)
            page.press("input[name=password]", "Enter")
            page.wait_for_url(lambda url: urlsplit(url).path != "/login/")
        return page

    yield open_page
    problems = list(browser_problems)
    for context in contexts:
        context.close()
    assert not problems, "\n".join(problems)
