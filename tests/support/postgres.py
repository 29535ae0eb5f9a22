"""A PostgreSQL cluster of a test's own, which it may stop."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.support.processes import free_port, running, wait_until


def programs():
    """The folder of initdb, or None."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    return max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)


class Cluster:
    def __init__(self, folder, owner, options):
        self.folder, self.port, self._owner, self._options = folder, free_port(), owner, options

    @contextmanager
    def serving(self, log):
        command = [programs() / "postgres", "-D", self.folder, "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        with running([*command, *self._options], log=log, stop=signal.SIGINT, **self._owner) as process:
            wait_until(self._answers, "PostgreSQL to start")
            yield process

    def connect(self, database="damplatform"):
        return psycopg.connect(host="127.0.0.1", port=self.port, user="damplatform", dbname=database, autocommit=True)

    def _answers(self):
        try:
            self.connect("postgres").close()
        except psycopg.OperationalError:
            return False
        return True


@contextmanager
def cluster(options=()):
    """Made and not started. Its superuser is damplatform."""
    with tempfile.TemporaryDirectory(prefix="damplatform-pg-") as folder:
        owner = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(folder, "postgres")
            owner["user"] = "postgres"
        create = [programs() / "initdb", folder, "-U", "damplatform", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run([*create, "--locale", "C.UTF-8"], check=True, capture_output=True, **owner)
        yield Cluster(folder, owner, options)
