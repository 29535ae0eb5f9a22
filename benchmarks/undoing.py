"""CPU time to preview and to undo imports of 15,000 rows with draft assessments: python -m benchmarks.undoing"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.harness import installation, ok, report
from benchmarks.reading import HEADERS, ledger_rows

ROWS = 15_000


@contextmanager
def timed(name: str) -> Iterator[None]:
    """On SQLite, this includes the database's own work. The part under locks runs from the last write transaction."""
    from apps.core.writing import before_write

    start, locked = time.process_time(), []
    token = before_write.set(lambda: locked.append(time.process_time()))
    yield
    end = time.process_time()
    before_write.reset(token)
    report(name, end - start)
    if locked:
        report("  of which under locks", end - locked[-1])


def main() -> None:
    from django.test import Client

    from apps.accounts.models import User
    from apps.accounts.services import create_region
    from apps.audit.verification import verify_everything
    from apps.core.exports import Sheet, csv_bytes
    from apps.dams.models import Dam
    from apps.imports.choices import Choices
    from apps.imports.services import import_ledger
    from apps.jobs.runner import run_job
    from apps.mending.services.undoing import start_check, undo_import
    from apps.mending.voiding.imports import Undoing

    admin = User.objects.create_superuser("admin")
    city = create_region(actor=admin, name="安阳市", parent=create_region(actor=admin, name="河南省"))
    added = ledger_rows(ROWS)
    changed = [[*row[:3], float(str(row[3])) + 0.1, row[4], float(str(row[5])) / 2] for row in added]
    imports = {}
    for name, rows in (("new", added), ("changed", changed)):
        data = csv_bytes(Sheet("S", HEADERS, rows))
        with timed(f"import {ROWS:,} {name} dams"):
            row = import_ledger(
                actor=admin, data=data, filename="a.csv", region=city, choices=Choices(unanswered="new")
            )
        if row.counts[name] != ROWS:
            raise RuntimeError(row.counts)
        imports[name] = row
    job, client = start_check(actor=admin, ledger_import=imports["new"]), Client()
    with timed(f"name {ROWS:,} rows that stand in the way"):
        run_job(job.pk)
    client.force_login(admin)
    with timed("open the page that lists them"):
        ok(client.get(job.link, SERVER_NAME="localhost"))
    for name, row in reversed(imports.items()):
        with timed(f"preview undoing {ROWS:,} {name} dams"):
            Undoing(admin, row)
        with timed(f"undo {ROWS:,} {name} dams"):
            undo_import(actor=admin, ledger_import=row, reason="Benchmark")
    if (fault := verify_everything().fault) or Dam.objects.exists():
        raise RuntimeError(fault or "Dams are left")


if __name__ == "__main__":
    with installation():
        main()
