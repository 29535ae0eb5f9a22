"""Keeping what is derived from frozen rows, until the server stops."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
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
def _alone(key: str) -> Iterator[None]:
    with _thread_locks.setdefault(key, threading.Lock()), ExitStack() as stack:
        if settings.CACHE_FOLDER:
            path = Path(settings.CACHE_FOLDER, f"{key}.lock")
            with suppress(OSError):
                locks.lock(stack.enter_context(path.open("wb")), locks.LOCK_EX)
                stack.callback(path.unlink, missing_ok=True)
        yield
