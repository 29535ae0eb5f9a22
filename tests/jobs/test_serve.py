"""`damplatform serve`, as a real process on an empty folder."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.support.processes import running, wait_until

pytestmark = pytest.mark.slow

SERVE = [sys.executable, "-m", "damplatform", "serve", "--port"]


@pytest.fixture
def env(tmp_path):
    own = {"DAMPLATFORM_HOME": str(tmp_path / "home"), "DJANGO_SETTINGS_MODULE": "damplatform.settings"}
    # The code page that a Western Windows gives redirected output. It has no Chinese.
    return os.environ | own | {"DATABASE_URL": "", "PYTHONIOENCODING": "cp1252"}


def assert_answers_beside_idle_connections(address):
    """As of 50 browsers. A full server would answer only after it had closed some for being idle."""
    with ExitStack() as stack:
        idle = [stack.enter_context(closing(HTTPConnection(urlsplit(address).netloc, timeout=50))) for _ in range(300)]
        for connection in idle:
            connection.connect()
        for connection in (idle[-1], idle[0]):
            connection.request("GET", "/healthz")
            assert connection.getresponse().status == 200


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_serve_leads_to_a_first_account_and_stops_cleanly(env, tmp_path, stop):
    log = tmp_path / "serve.log"
    few_files = ["sh", "-c", 'ulimit -Sn 256 && exec "$@"', "-"]  # the default of macOS
    with running([*few_files, *SERVE, "0"], log=log, env=env) as process:
        wait_until(lambda: "Ctrl-C" in log.read_text("utf-8") or process.poll() is not None, "the server")
        address, first_account = re.findall(r"http://127\.0\.0\.1:\S+", log.read_text("utf-8"))
        for url in (f"{address}healthz", first_account):
            with build_opener(ProxyHandler({})).open(url, timeout=30) as response:
                assert (response.status, response.url) == (200, url)
        assert_answers_beside_idle_connections(address)
        process.send_signal(stop)
        assert process.wait(timeout=30) == 0
    assert "平台" in log.read_text("utf-8")
    assert not re.search("Traceback|WARNING", log.read_text("utf-8"))


def test_a_busy_port_is_named(env, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        done = subprocess.run([*SERVE, port], env=env, capture_output=True, encoding="utf-8", timeout=60, check=False)
    assert done.returncode == 2
    assert port in done.stderr
    assert "--port" in done.stderr
    assert "Traceback" not in done.stderr
