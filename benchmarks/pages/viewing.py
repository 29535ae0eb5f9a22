"""Asking for each page with an empty cache, and what is printed of it."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

from django.core.cache import cache
from django.db import connection
from django.test import Client

from apps.accounts.models import User
from benchmarks.harness import report
from damplatform.server import settle_memory

PATIENCE_SECONDS = 20  # then a query is ended, and its page fails
_CLOSED = (HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND)


@dataclass
class View:
    address: str
    status: int = 0
    is_html: bool = False
    seconds: float = 0
    queries: list[tuple[float, str]] = field(default_factory=list)

    @property
    def is_page(self) -> bool:
        """An error counts, so that it is reported as a miss."""
        return self.has_failed or (self.status == HTTPStatus.OK and self.is_html)

    @property
    def has_failed(self) -> bool:
        return self.status >= HTTPStatus.INTERNAL_SERVER_ERROR

    def time_query(self, execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
        start = time.perf_counter()
        try:
            return execute(sql, *arguments)
        finally:
            self.queries.append((time.perf_counter() - start, sql))


def view_all(readers: list[User], pages: dict[str, list[str]]) -> dict[str, list[View]]:
    """A route whose every example is closed to the first reader is tried as the next."""
    settle_memory()
    views: dict[str, list[View]] = {}
    for reader in readers:
        client = Client(raise_request_exception=False)
        client.force_login(reader)
        for route, addresses in pages.items():
            if all(view.status in _CLOSED for view in views.get(route, ())):
                views[route] = [first_view(client, address) for address in addresses]
    return views


def first_view(client: Client, address: str) -> View:
    cache.clear()
    view, start = View(address), time.perf_counter()
    connection.ensure_connection()
    if connection.vendor == "postgresql":
        connection.connection.execute(f"SET statement_timeout = '{PATIENCE_SECONDS}s'")
    else:
        connection.connection.set_progress_handler(lambda: time.perf_counter() - start > PATIENCE_SECONDS, 10**6)
    with connection.execute_wrapper(view.time_query):
        response = client.get(address)
    view.seconds, view.status = time.perf_counter() - start, response.status_code
    view.is_html = response.get("Content-Type", "").startswith("text/html")
    if connection.vendor == "postgresql":
        connection.connection.execute("RESET statement_timeout")
    else:
        connection.connection.set_progress_handler(None, 0)
    return view


def summarise(by_route: dict[str, list[View]], *, target: float, with_queries: bool) -> None:
    views = sorted((view for own in by_route.values() for view in own if view.is_page), key=lambda view: -view.seconds)
    missed = [view for view in views if view.seconds > target or view.has_failed]
    print("\nThe slowest ten, and every other that misses")
    for view in (view for place, view in enumerate(views) if place < 10 or view in missed):
        if view.has_failed:
            print(f"{view.address}: HTTP {view.status} after {view.seconds:.1f} s: MISSED")
        else:
            report(view.address, view.seconds, target, digits=2)
        if with_queries and view in missed:
            total, (slowest, sql) = sum(seconds for seconds, _sql in view.queries), max(view.queries)
            print(f"    {len(view.queries)} queries took {total:.2f} s, and this one {slowest:.2f} s: {sql[:2000]}")
    kinds = sum(any(view.is_page for view in own) for own in by_route.values())
    print(f"\n{len(views) - len(missed)} of {len(views)} pages, of {kinds} kinds, open within {target:g} s")
    if views:
        report("the median page", statistics.median(view.seconds for view in views))
    # What answers only a POST, or gives a file, is no kind of page.
    answers = {
        route: {view.status for view in own} for route, own in by_route.items() if not any(v.is_page for v in own)
    }
    unseen = {route: codes for route, codes in answers.items() if not codes & {200, 405}}
    print(f"Kinds that had no example, or none that opens them: {len(unseen)}")
    for route, codes in unseen.items():
        print(f"    {route}: {', '.join(f'HTTP {code}' for code in sorted(codes)) or 'no example'}")
