"""Running the two commands, editing archives, and reading a database without the code under test."""

import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from django.apps import apps
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection, models
from django.db.models.functions import Cast

ROOT = Path(__file__).parents[2]
FIXTURE = ROOT / "tests/fixtures/backup-v1.zip"
LEFT_OUT = {"accounts_tally", "backups_backuprun", "django_session", "jobs_probe", "jobs_process"}


def run(*arguments):
    """The exit status and all output of a command, run in this process."""
    output = io.StringIO()
    try:
        call_command(*map(str, arguments), stdout=output, stderr=output)
    except CommandError as error:
        return error.returncode, f"{output.getvalue()}{error}"
    return 0, output.getvalue()


def succeed(*arguments):
    status, output = run(*arguments)
    assert status == 0, output
    return output


def new_key(path):
    """Makes a key file, and gives its public key."""
    return succeed("backup_key", path).split("=")[-1].strip()


def wipe():
    """As a new installation is after `migrate`."""
    call_command("flush", interactive=False, verbosity=0)
    shutil.rmtree(settings.FILES_ROOT, ignore_errors=True)


def stored_files(root=None):
    return {path.name: path.read_bytes() for path in Path(root or settings.FILES_ROOT).rglob("*") if path.is_file()}


def every_row():
    """By table. `repr` tells 1 from 1.0 and True, and documents are read as their text."""
    found = {}
    for model in apps.get_models(include_auto_created=True):
        fields = model._meta.concrete_fields
        columns = [Cast(f.name, models.TextField()) if isinstance(f, models.JSONField) else f.attname for f in fields]
        found[model._meta.db_table] = sorted(map(repr, model._base_manager.values_list(*columns)))
    assert found.keys() == set(connection.introspection.table_names()) - {"django_migrations", "sqlite_stat1"}
    return {table: rows for table, rows in found.items() if table not in LEFT_OUT}


class Installation:
    """Another data folder and database, reached through the real command."""

    def __init__(self, home, database_url=""):
        self.home = home
        self.environment = os.environ | {
            "DAMPLATFORM_HOME": str(home),
            "DATABASE_URL": database_url,
            "DJANGO_SETTINGS_MODULE": "damplatform.settings",
            "LANG": "C.UTF-8",
            "LANGUAGE": "",
        }

    def command(self, *arguments):
        return [sys.executable, ROOT / "manage.py", *arguments]

    def run(self, *arguments, **options):
        done = subprocess.run(
            self.command(*arguments), env=self.environment, capture_output=True, text=True, check=False, **options
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done.returncode, done.stdout + done.stderr

    def succeed(self, *arguments):
        status, output = self.run(*arguments)
        assert status == 0, output
        return output


class Copy(dict):
    """An archive's members by name, to be edited and zipped again."""

    def __init__(self, source, path):
        with ZipFile(source) as zipped:
            super().__init__({name: zipped.read(name) for name in zipped.namelist()})
        self.manifest, self.path = json.loads(self.pop("manifest.json")), path

    def rows(self, table):
        columns = self.manifest["tables"][table]["columns"]
        return [
            dict(zip(columns, json.loads(line), strict=True)) for line in self[f"tables/{table}.jsonl"].splitlines()
        ]

    def put(self, table, rows):
        """With the checksum and count to match, as a forger would."""
        text = "".join(f"{json.dumps(list(row.values()))}\n" for row in rows).encode()
        self[f"tables/{table}.jsonl"] = text
        self.manifest["tables"][table] |= {"rows": len(rows), "sha256": hashlib.sha256(text).hexdigest()}

    def change(self, table, **values):
        first, *rest = self.rows(table)
        self.put(table, [first | values, *rest])

    def zipped(self, method=ZIP_DEFLATED):
        with ZipFile(self.path, "w", method) as zipped:
            for name, content in {"manifest.json": json.dumps(self.manifest), **self}.items():
                zipped.writestr(name, content)
        return self.path
