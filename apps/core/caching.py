"""Keeping what is derived from frozen rows, in each process's memory."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

from django.core.cache import cache
from django.utils.translation import get_language

from apps.core.documents import fingerprint

T = TypeVar("T")
_SECONDS = 3600
_locks: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()


def remembered(key_parts: Any, compute: Callable[[], T]) -> T:
    """Nothing is ever invalidated, so the key must hold all that the value depends on, such as the reader's scope."""
    key = fingerprint([get_language(), key_parts])
    with _locks.setdefault(key, threading.Lock()):  # readers who come at once wait for the first one's result
        return cast("T", cache.get_or_set(key, compute, _SECONDS))
