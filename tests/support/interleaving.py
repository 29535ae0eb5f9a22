"""Somebody else's change, made at a chosen point of the one under test."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

from django.db import connections

from apps.core import turns
from apps.core.errors import BusyError
from apps.core.writing import current_turn, write_transaction


def after_first(monkeypatch, owner, name, action=lambda: None):
    """Run `action` when `owner.name` first returns. The list that is returned says of each call whether it held locks.

    Calls that the action itself makes are left out.
    """
    real, calls, acting = getattr(owner, name), [], []

    def hooked(*args, **kwargs):
        result = real(*args, **kwargs)
        if not acting:
            calls.append("locked" if current_turn.get() else "free")
            if len(calls) == 1:
                acting.append(True)
                action()
                acting.clear()
        return result

    monkeypatch.setattr(owner, name, hooked)
    return calls


@contextmanager
def in_thread(call):
    """Start the call on a connection of its own, and give its future."""

    def run():
        try:
            return call()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(run)


def elsewhere(call):
    """Run the call to its end on a connection of its own."""
    with in_thread(call) as future:
        return future.result()


def free_regions(monkeypatch, **regions):
    """The names of the regions in which another connection's request would get its turn now."""
    monkeypatch.setattr(turns, "REQUEST_SECONDS", 0.05)

    def is_free(region):
        try:
            with turns.writing_as(turns.Writer(SimpleNamespace(user=None))), write_transaction(region):
                return True
        except BusyError:
            return False

    return elsewhere(lambda: {name for name, region in regions.items() if is_free(region)})
