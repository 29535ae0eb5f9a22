"""Somebody else's transaction, held open for as long as a test wants."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from django.db import connections

from apps.core.turns import Writer, writing_as
from apps.core.writing import write_transaction

PATIENCE = 120


@contextmanager
def held(*targets, doing=lambda: None, by=None):
    """Another connection locks the targets and calls `doing`. It commits when the block ends."""
    is_held, is_released = threading.Event(), threading.Event()

    def hold():
        try:
            with writing_as(by or Writer()), write_transaction(*targets):
                doing()
                is_held.set()
                assert is_released.wait(PATIENCE)
        finally:
            is_held.set()
            connections.close_all()

    with ThreadPoolExecutor(1) as pool:
        holder = pool.submit(hold)
        try:
            assert is_held.wait(PATIENCE)
            if holder.done():
                holder.result()
            yield
        finally:
            is_released.set()
        holder.result()
