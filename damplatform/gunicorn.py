"""gunicorn's settings: `gunicorn -c python:damplatform.gunicorn damplatform.wsgi`."""

import os
import shutil
import tempfile
from typing import Any

bind = os.environ.get("DAMPLATFORM_BIND", "127.0.0.1:8000")
workers = int(os.environ.get("WEB_CONCURRENCY") or min(os.cpu_count() or 1, 8))
# Threads, so that requests that wait for the write lock leave room for readers.
worker_class = "gthread"
threads = 8
preload_app = True
control_socket_disable = True

_CACHE = "_DAMPLATFORM_CACHE_FOLDER"
if _CACHE not in os.environ:  # a reload reads this file again
    os.environ[_CACHE] = tempfile.mkdtemp(prefix="damplatform-cache-")


def on_exit(server: Any) -> None:
    shutil.rmtree(os.environ[_CACHE], ignore_errors=True)


def when_ready(server: Any) -> None:
    """Before the workers fork, so that they share the loaded program."""
    from damplatform.server import settle_memory

    _load_ahead()
    settle_memory()


def _load_ahead() -> None:
    """What each process would otherwise load during its first requests: templates, catalogues and addresses."""
    from django.conf import settings
    from django.template.loader import get_template
    from django.urls import reverse
    from django.utils import translation

    folder = settings.RESOURCES / "templates"
    for path in folder.rglob("*.html"):
        get_template(path.relative_to(folder).as_posix())
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            reverse(settings.LOGIN_URL)
