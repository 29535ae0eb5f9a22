"""CPU time to preview and to undo imports of 15,000 rows with draft assessments: python -m benchmarks.undoing"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.harness import installation, report
from benchmarks.reading import HEADERS, ledger_rows

ROWS = 15_000


@contextmanager
def timed(name: str) -> Iterator[None]:
    """On SQLite, this includes the database's own work."""
    start = time.process_time()
    yield
    report(name, time.process_time() - start)


def main() -> None:
    from apps.accounts.models import User
    from apps.accounts.services import create_region
    from apps.audit.verification import verify_everything
    from apps.core.exports import Sheet, csv_bytes
    from apps.dams.models import Dam
    from apps.imports.choices import Choices
    from apps.imports.services import import_ledger
    from apps.mending.services.undoing import undo_import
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
    with timed(f"name {ROWS:,} rows that stand in the way"):
        Undoing(admin, imports["new"])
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
