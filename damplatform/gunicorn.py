"""gunicorn's settings: `gunicorn -c python:damplatform.gunicorn damplatform.wsgi`."""

import os
from typing import Any

bind = os.environ.get("DAMPLATFORM_BIND", "127.0.0.1:8000")
workers = int(os.environ.get("WEB_CONCURRENCY") or min(os.cpu_count() or 1, 8))
# Threads, so that requests that wait for the write lock leave room for readers.
worker_class = "gthread"
threads = 8
preload_app = True
control_socket_disable = True


def when_ready(server: Any) -> None:
    """Before the workers fork, so that they share the loaded program."""
    from damplatform.server import settle_memory

    settle_memory()
