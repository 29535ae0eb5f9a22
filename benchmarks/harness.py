"""A scratch installation to measure in, and the table of results."""

import math
import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import django


@contextmanager
def installation(**environment: str) -> Iterator[None]:
    """An installation with the production settings, by default on an empty SQLite. Import the apps inside the block."""
    with tempfile.TemporaryDirectory(prefix="damplatform-benchmark-") as home:
        os.environ.update(DAMPLATFORM_HOME=home, DJANGO_SETTINGS_MODULE="damplatform.settings")
        for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            os.environ.pop(name, None)
        os.environ.update(environment)
        django.setup()
        from django.core.management import call_command

        call_command("migrate", verbosity=0)
        yield


def report(
    name: str, value: float, target: float | None = None, unit: str = "s", *, digits: int = 3, at_least: bool = False
) -> None:
    verdict = ""
    if target is not None:
        is_met = value >= target if at_least else value <= target
        verdict = f"target {target:g} {unit}".rstrip() + f": {'met' if is_met else 'MISSED'}"
    print(f"{name:<58}{value:8.{digits}f} {unit:<3}{verdict}".rstrip(), flush=True)


def p95(values: Sequence[float]) -> float:
    return sorted(values)[math.ceil(0.95 * len(values)) - 1]


@contextmanager
def timed(name: str, target: float | None = None) -> Iterator[None]:
    start = time.perf_counter()
    yield
    report(name, time.perf_counter() - start, target)


def ok(response: Any) -> None:
    if response.status_code != 200:
        raise RuntimeError(f"HTTP {response.status_code}")


def wait_for_jobs() -> None:
    from apps.jobs.models import Job

    start = time.monotonic()
    while Job.objects.filter(status__in=("queued", "running")).exists():
        time.sleep(max(0.05, (time.monotonic() - start) / 200))
    if failed := Job.objects.exclude(status="succeeded").first():
        raise RuntimeError(failed.error)
