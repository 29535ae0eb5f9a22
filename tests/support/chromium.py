"""Starting Chromium, and noting what goes wrong in its pages."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from django.conf import settings

NAMES = ("chromium", "chromium-browser", "google-chrome")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
DESKTOP = {"width": 1366, "height": 768}


@contextmanager
def launched():
    executable = next(filter(None, map(shutil.which, NAMES)), None)
    if not executable:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        yield browser
        browser.close()


def watched_context(browser, url, language, problems):
    """A session of its own on the site at `url`. Errors and requests to other hosts go into the list `problems`."""

    def is_foreign(address):
        return urlsplit(address).scheme in ("http", "https") and urlsplit(address).netloc != urlsplit(url).netloc

    def refuse(route):
        problems.append(f"Request to another host: {route.request.url}")
        route.abort()

    def note_console(message):
        if message.type == "error":
            problems.append(f"Console error: {message.text} ({message.location['url']})")

    context = browser.new_context(base_url=url, viewport=DESKTOP, locale="zh-CN" if language == "zh-hans" else language)
    context.add_cookies([{"name": settings.LANGUAGE_COOKIE_NAME, "value": language, "url": url}])
    context.route(is_foreign, refuse)
    context.on("console", note_console)
    context.on("weberror", lambda error: problems.append(f"Page error: {error.error}"))
    return context
