"""Keeping what is derived from frozen rows until the server stops, and anything else for the length of one page."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast
from weakref import WeakValueDictionary

from django.conf import settings
from django.core.cache import cache
from django.core.files import locks
from django.utils.translation import get_language

from apps.core.stored_json import fingerprint

T = TypeVar("T")
_SECONDS = 3600
_MISSING = object()
_thread_locks: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
_of_this_page: ContextVar[dict[Hashable, Any] | None] = ContextVar("of_this_page", default=None)


class Scope(Protocol):
    @property
    def scope_key(self) -> Any: ...


def remembered(key_parts: Any, compute: Callable[[], T], *, scope: Scope | None) -> T:
    """Nothing is ever invalidated, so the key must name all the rows that the value depends on.

    `scope` is the user or region that the rows were narrowed to. None: the value is the same for every reader.
    """
    key = fingerprint([get_language(), scope and scope.scope_key, key_parts])
    if (value := cache.get(key, _MISSING)) is _MISSING:
        with _alone(key):  # readers who come at once wait for the first one's result
            if (value := cache.get(key, _MISSING)) is _MISSING:
                value = compute()
                with suppress(OSError):  # a full disk must not stop reading
                    cache.set(key, value, _SECONDS)
    return cast("T", value)


@contextmanager
def sharing_answers() -> Iterator[None]:
    """For a page that only reads, and whose parts ask the same questions through `once`."""
    outer = _of_this_page.set({})
    try:
        yield
    finally:
        _of_this_page.reset(outer)


def once(key: Hashable, compute: Callable[[], T]) -> T:
    """Compute a value only once for its key within `sharing_answers`, and every time elsewhere."""
    if (known := _of_this_page.get()) is None:
        return compute()
    if key not in known:
        known[key] = compute()
    return cast("T", known[key])


@contextmanager
def _alone(key: str) -> Iterator[None]:
    with _thread_locks.setdefault(key, threading.Lock()), ExitStack() as stack:
        if settings.CACHE_FOLDER:
            path = Path(settings.CACHE_FOLDER, f"{key}.lock")
            with suppress(OSError):
                locks.lock(stack.enter_context(path.open("wb")), locks.LOCK_EX)
                stack.callback(path.unlink, missing_ok=True)
        yield
