"""Keeps HiGHS's stray prints, which ignore its settings, out of a program's output."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STDOUT = 1
_lock = threading.Lock()


@contextmanager
def muted_stdout() -> Iterator[None]:
    """The descriptor is the process's, so solves take turns, and other threads' prints are lost meanwhile."""
    with _lock:
        try:
            sys.stdout.flush()
            original = os.dup(_STDOUT)
        except (AttributeError, OSError, ValueError):  # a service without a standard output
            original = None
        if original is None:
            yield
            return
        sink = os.open(os.devnull, os.O_WRONLY)
        try:
            os.dup2(sink, _STDOUT)
            yield
        finally:
            with suppress(OSError, TypeError):
                ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
            os.dup2(original, _STDOUT)
            os.close(original)
            os.close(sink)
