"""Keeping what is derived from frozen rows, in each process's memory."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from django.core.cache import cache
from django.utils.translation import get_language

from apps.core.documents import fingerprint

T = TypeVar("T")
_SECONDS = 3600


def remembered(key_parts: Any, compute: Callable[[], T]) -> T:
    """Nothing is ever invalidated, so the key must hold all that the value depends on, such as the reader's scope."""
    return cast("T", cache.get_or_set(fingerprint([get_language(), key_parts]), compute, _SECONDS))
