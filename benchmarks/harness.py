"""A scratch installation to measure in, and the table of results."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

import django


@contextmanager
def installation() -> Iterator[None]:
    """An empty SQLite installation with the production settings. Import the apps inside the block."""
    with tempfile.TemporaryDirectory(prefix="damplatform-benchmark-") as home:
        os.environ.update(DAMPLATFORM_HOME=home, DJANGO_SETTINGS_MODULE="damplatform.settings")
        for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            os.environ.pop(name, None)
        django.setup()
        from django.core.management import call_command

        call_command("migrate", verbosity=0)
        yield


def report(name: str, seconds: float, target: float | None = None) -> None:
    verdict = "" if target is None else f"target {target:g} s: {'met' if seconds <= target else 'MISSED'}"
    sys.stdout.write(f"{name:<58}{seconds:8.3f} s  {verdict}\n")


@contextmanager
def timed(name: str, target: float | None = None) -> Iterator[None]:
    start = time.perf_counter()
    yield
    report(name, time.perf_counter() - start, target)
