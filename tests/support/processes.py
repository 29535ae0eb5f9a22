"""Real processes for tests: started on loopback, waited for, and always stopped."""

import signal
import socket
import subprocess
import time
from contextlib import contextmanager


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, what: str, timeout=60, pause=0.05):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited {timeout} s for {what}"
        time.sleep(pause)
    return value


@contextmanager
def running(command, *, log, stop=signal.SIGTERM, **options):
    """Runs `command` for the length of the block. Its output goes to the file `log`, and into a failure's report."""
    with log.open("ab") as output:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.send_signal(stop)
        try:
            process.wait(timeout=15)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        print(log.read_text(encoding="utf-8", errors="replace"))  # noqa: T201


@contextmanager
def redis_server(folder, port):
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", str(folder)]
    with running(command, log=folder / "redis.log") as process:
        wait_until(lambda: is_listening(port), "Redis to listen")
        yield process
