"""Whole installations as real processes on loopback, used through the API as a program would."""

import os
import re
import secrets
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from pathlib import Path

import requests

from tests.deployment import compose
from tests.support import postgres
from tests.support.processes import free_port, is_listening, running, wait_until
from tests.support.world import PASSWORD

LEASE_SECONDS = 8
WAIT_SECONDS = 180


class Installation:
    def __init__(self, folder):
        self.folder, self.port, self.processes, self._running = folder, free_port(), {}, {}
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "HOME": str(folder),
            "PYTHONUTF8": "1",
            "DAMPLATFORM_HOME": str(folder / "data"),
            "DAMPLATFORM_LEASE_SECONDS": str(LEASE_SECONDS),
        }
        self.http = requests.Session()
        self.http.trust_env = False
        self.http.headers.update({"Accept-Language": "en", "Connection": "close"})

    def launch(self, name, process):
        self._running[name] = ExitStack()
        self.processes[name] = self._running[name].enter_context(process)

    def spawn(self, name, command, **env):
        self.launch(name, running(command, log=self.folder / f"{name}.log", env=self.env | env, cwd=self.folder))

    def stop(self, name):
        self._running.pop(name).close()

    def close(self):
        for name in reversed(list(self._running)):
            self.stop(name)

    def run(self, *command, **env):
        options = {"env": self.env | env, "cwd": self.folder, "timeout": WAIT_SECONDS}
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)

    def request(self, method, path, **options):
        return self.http.request(method, self.url + path, timeout=WAIT_SECONDS, allow_redirects=False, **options)

    def get(self, path, **query):
        return _content(self.request("GET", f"/api/v1/{path}", params=query))

    def post(self, path, files=None, **values):
        body = {"files": files, "data": values} if files else {"json": values}
        return _content(self.request("POST", f"/api/v1/{path}", **body))

    def wait_for(self, path, **state):
        def reached():
            row = self.get(path)
            return state.items() <= row.items() and row

        return wait_until(reached, f"{path} to reach {state}", WAIT_SECONDS, pause=0.3)

    def wait_for_pages(self):
        wait_until(lambda: is_listening(self.port), "the pages", WAIT_SECONDS)

    def submit_form(self, path, **values):
        """With PASSWORD in every password field. The cookie goes by hand, as a secure one would not go over HTTP."""
        form = self.request("GET", path)
        token = form.cookies["csrftoken"]
        values |= dict.fromkeys(re.findall(r'type="password" name="(\w+)"', form.text), PASSWORD)
        headers = {"Cookie": f"csrftoken={token}", "Origin": self.env.get("DAMPLATFORM_URL", self.url)}
        answer = self.request("POST", path, data=values | {"csrfmiddlewaretoken": token}, headers=headers)
        assert answer.status_code == 302

    def use_token(self, username):
        self.http.cookies.clear()
        token = self.post("tokens/", username=username, password=PASSWORD)["token"]
        self.http.headers["Authorization"] = f"Bearer {token}"

    def create_first_account(self):
        printed = self.run("damplatform", "first_account", DAMPLATFORM_URL=self.url).stdout
        self.submit_form(re.search(r"http://[^/]+(\S+)", printed)[1], username="admin", province="河南省")
        self.use_token("admin")
        self.region = self.get("regions/")["results"][0]["id"]

    def log(self, name):
        return (self.folder / f"{name}.log").read_text(encoding="utf-8", errors="replace")

    def printed_link(self):
        """The link to the first account, as `serve` prints it."""

        def find():
            return re.search(r"http://\S+/\S{20,}", self.log("serve"))

        return wait_until(find, "the link to the first account", WAIT_SECONDS)[0]

    def preview(self, ledger):
        """Uploads a CSV file, and gives the import's path."""
        path = f"imports/{self.post('imports/', files={'file': ('ledger.csv', ledger)}, region=self.region)['id']}/"
        self.wait_for(path, status="ready")
        return path

    def assert_reads_pass_waiting_writes(self):
        """While the caller holds the lock. Each writer either is refused, or waits for as long as it may."""

        def write(number):
            return self.request("POST", "/api/v1/dams/", json={"name": f"等候{number}", "region": self.region})

        with ThreadPoolExecutor(30) as pool:
            writes = [pool.submit(write, number) for number in range(30)]
            next(as_completed(writes))
            assert self.request("GET", "/healthz").ok
            assert self.get("dams/", search="等候")["count"] == 0
        answers = [each.result() for each in writes]
        assert {(answer.status_code, answer.headers["Retry-After"]) for answer in answers} == {(503, "10")}

    def assert_chain_verifies(self):
        done = self.run("damplatform", "audit_verify")
        assert done.returncode == 0, done.stdout + done.stderr


def _content(response):
    assert response.ok, f"{response.url}: {response.status_code} {response.text[:500]}"
    return response.json()


class Embedded(Installation):
    def start(self, *prefix, command="serve"):
        self.spawn("serve", [*prefix, "damplatform", command, "--port", str(self.port)])
        self.wait_for_pages()
        assert self.request("GET", "/healthz").ok


class Server(Installation):
    """The commands and variables of docker-compose.yml. Only the addresses differ, as all share one host."""

    def __init__(self, folder):
        super().__init__(folder)
        keys = ("DAMPLATFORM_SECRET_KEY", "POSTGRES_PASSWORD", "REDIS_PASSWORD")
        variables = {name: secrets.token_hex(32) for name in keys} | {"DAMPLATFORM_URL": "https://dams.example.org"}
        self.services, self.redis_port = compose.services(variables), free_port()
        self.http.headers["X-Forwarded-Proto"] = "https"  # as the proxy says

    def set_up(self, cluster):
        self.cluster = cluster
        self.env |= {name: self._local(value) for name, value in self.services["web"]["environment"].items()}
        self.start("postgres")
        with cluster.connect("postgres") as connection:
            connection.execute("CREATE DATABASE damplatform")
        self.start("redis")
        migrated = self.run(*self.services["migrate"]["command"])
        assert migrated.returncode == 0, migrated.stderr
        for name in self.services.keys() - {"postgres", "redis", "migrate"}:
            self.start(name)
        self.wait_for_pages()
        self.create_first_account()
        self.wait_until_sound()

    def wait_until_sound(self):
        self.wait_for("jobs/operations/", problems=[])

    def start(self, name):
        command = self.services[name]["command"]
        if name == "postgres":
            self.launch(name, self.cluster.serving(self.folder / "postgres.log"))
        elif name == "redis":
            self.spawn(name, [*command, "--bind", "127.0.0.1", "--port", str(self.redis_port)])
            wait_until(lambda: is_listening(self.redis_port), "Redis")
        else:
            self.spawn(name, command)

    def health(self, name):
        service = self.services[name]
        program, *arguments = map(self._local, service["healthcheck"]["test"][1:])
        if name == "postgres":
            program, arguments = postgres.programs() / program, [*arguments, "-p", str(self.cluster.port)]
        elif name == "redis":
            return self.run(program, "-p", str(self.redis_port), *arguments, **service["environment"]).returncode
        return self.run(program, *arguments).returncode

    def _local(self, text):
        ports = {"postgres:5432": self.cluster.port, "redis:6379": self.redis_port}
        for address, port in (ports | {"0.0.0.0:8000": self.port, "127.0.0.1:8000": self.port}).items():
            text = text.replace(address, f"127.0.0.1:{port}")
        return text


@contextmanager
def server(folder):
    installation = Server(folder)
    with postgres.cluster(installation.services["postgres"]["command"][1:]) as cluster:
        try:
            installation.set_up(cluster)
            yield installation
        finally:
            installation.close()
