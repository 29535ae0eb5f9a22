"""Browser tests: Chromium against a live server with the real embedded worker."""

import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.db import connections

from tests.support.world import PASSWORD
from workers.embedded import EmbeddedWorker

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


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
    executable = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    if not executable:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=executable, args=CHROMIUM_FLAGS)
            yield chromium
            chromium.close()
        finally:
            # Under a running loop Django opens connections of their own, which nothing else would close.
            connections.close_all()


@pytest.fixture
def browser_problems():
    """What went wrong in the pages. A test that provokes an error, such as a 404, checks and clears this list."""
    return []


@pytest.fixture
def visit(site, browser, browser_problems, settings):
    """`visit(username, language)` gives a page in its own session; `page.goto` takes paths. None stays anonymous."""
    contexts = []

    def is_foreign(url):
        return urlsplit(url).scheme in ("http", "https") and urlsplit(url).netloc != urlsplit(site.url).netloc

    def refuse(route):
        browser_problems.append(f"Request to another host: {route.request.url}")
        route.abort()

    def note_console(message):
        if message.type == "error":
            browser_problems.append(f"Console error: {message.text} ({message.location['url']})")

    def open_page(username, language="zh-hans"):
        context = browser.new_context(
            base_url=site.url,
            viewport={"width": 1366, "height": 768},
            locale="zh-CN" if language == "zh-hans" else language,
        )
        contexts.append(context)
        context.add_cookies([{"name": settings.LANGUAGE_COOKIE_NAME, "value": language, "url": site.url}])
        context.route(is_foreign, refuse)
        context.on("console", note_console)
        context.on("weberror", lambda error: browser_problems.append(f"Page error: {error.error}"))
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
