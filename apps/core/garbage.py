"""Pausing or slowing Python's garbage collector while a job builds its rows."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_SELDOM = 1_000_000  # new objects between two searches


@contextmanager
def without_collecting() -> Iterator[None]:
    """A job may hold a million objects and make no cycles. Searching them for garbage takes a third of its time."""
    was_enabled = gc.isenabled()
    if was_enabled:  # or a thread that overlaps with another could leave it off for good
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """For a job that may run for minutes, while the pages that the same process serves leave garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(_SELDOM)
    try:
        yield
    finally:
        if usual[0] != _SELDOM:  # or another thread set it, and puts it back
            gc.set_threshold(*usual)
