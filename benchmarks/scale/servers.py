"""A scratch database, and the deployment's processes on loopback."""

import io
import os
import re
import secrets
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import psycopg

from benchmarks.harness import installation
from tests.support.processes import free_port, is_listening, redis_server, running, wait_until


@contextmanager
def deployment(server_url: str, name: str, *, keep: bool) -> Iterator[None]:
    """Django on a database of its own and a new Redis. The servers' logs are shown only after a failure."""
    name, port = name if keep else f"{name}_{secrets.token_hex(4)}", free_port()
    with ExitStack() as stack:
        url = stack.enter_context(_database(server_url, name, keep=keep))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="damplatform-redis-")))
        stack.enter_context(_quiet(redis_server(folder, port)))
        stack.enter_context(
            installation(
                DATABASE_URL=url,
                REDIS_URL=f"redis://127.0.0.1:{port}/0",
                DAMPLATFORM_SECRET_KEY=secrets.token_urlsafe(50),
                DAMPLATFORM_JOBS_PER_USER="1000000",
            )
        )
        yield


@contextmanager
def _database(server_url: str, name: str, *, keep: bool) -> Iterator[str]:
    with psycopg.connect(server_url, autocommit=True) as server:
        if not server.execute("SELECT FROM pg_database WHERE datname = %s", [name]).rowcount:
            server.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server_url)._replace(path=name).geturl()
        finally:
            if not keep:
                server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def _quiet(server: AbstractContextManager[subprocess.Popen[bytes]]) -> Iterator[subprocess.Popen[bytes]]:
    log = io.StringIO()
    try:
        with ExitStack() as stack:
            stopping = stack.enter_context(ExitStack())
            process = stack.enter_context(server)
            stack.callback(stopping.enter_context, redirect_stdout(log))
            yield process
    except Exception:
        sys.stderr.write(log.getvalue()[-4000:])
        raise


def _new_log() -> Path:
    return Path(os.environ["DAMPLATFORM_HOME"], f"{secrets.token_hex(4)}.log")


@contextmanager
def gunicorn() -> Iterator[int]:
    """Gives its port. Nothing has been asked of it, so every process's cache is cold."""
    port = free_port()
    command = [sys.executable, "-m", "gunicorn", "-c", "python:damplatform.gunicorn", "damplatform.wsgi"]
    with _quiet(running(command, log=_new_log(), env=os.environ | {"DAMPLATFORM_BIND": f"127.0.0.1:{port}"})):
        wait_until(lambda: is_listening(port), "gunicorn to listen")
        yield port


@contextmanager
def worker(queue: str) -> Iterator[int]:
    """A Celery worker that runs one job at a time. Gives its process id."""
    log = _new_log()
    command = [sys.executable, "-m", "celery", "-A", "workers.celery", "worker", "-Q", queue, "--concurrency", "1"]
    with _quiet(running([*command, "--hostname", f"{log.stem}@localhost"], log=log)) as process:
        wait_until(lambda: psutil.Process(process.pid).children(), "the worker to start")
        yield process.pid


class PeakMemory:
    """Watches processes and their children, on Linux. `megabytes` is the most that any one held during the block."""

    def __init__(self, *pids: int) -> None:
        self.megabytes = 0.0
        self._parents = [psutil.Process(pid) for pid in pids]
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self) -> "PeakMemory":
        for folder in self._folders():
            with suppress(OSError):
                (folder / "clear_refs").write_text("5")  # resets the kernel's high-water mark
        self._thread.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._done.set()
        self._thread.join()
        self._read()

    def _watch(self) -> None:
        while not self._done.wait(1):
            self._read()

    def _read(self) -> None:
        for folder in self._folders():
            with suppress(OSError):
                for kilobytes in re.findall(r"VmHWM:\s*(\d+)", (folder / "status").read_text()):
                    self.megabytes = max(self.megabytes, int(kilobytes) / 1024)

    def _folders(self) -> Iterator[Path]:
        for parent in self._parents:
            with suppress(psutil.NoSuchProcess):
                yield from (Path("/proc", str(process.pid)) for process in (parent, *parent.children()))
