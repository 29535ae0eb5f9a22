"""Lets the demo act in the past, so that its history goes through the real services too."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, tzinfo
from typing import Any
from unittest.mock import patch

from django.utils import timezone


@contextmanager
def on(day: date) -> Iterator[None]:
    """The clock of the whole process is moved, so this is for the time before the server starts."""
    shift = day - timezone.localdate()

    class Shifted(datetime):
        @classmethod
        def now(cls, tz: tzinfo | None = None) -> Any:
            return datetime.now(tz) + shift

    with patch.object(timezone, "datetime", Shifted):
        yield
