"""Carrying two measures a dam over to next year's ledger: python -m benchmarks.carrying [DAMS]"""

import sys

from benchmarks.harness import installation, ok, report
from benchmarks.reading import HEADERS, ledger_rows
from benchmarks.undoing import timed


def main(dams: int) -> None:
    from django.test import Client
    from django.urls import reverse

    from apps.accounts.services import create_region
    from apps.assessments.models import Assessment
    from apps.assessments.services import submit_imported
    from apps.audit.verification import verify_everything
    from apps.core.exports import Sheet, csv_bytes
    from apps.demo.data import people, signing
    from apps.imports.choices import Choices
    from apps.imports.services import import_ledger
    from apps.jobs.runner import run_job
    from apps.jobs.runs import output_of
    from apps.measures.models import Measure
    from apps.measures.services import create_measures
    from apps.measures.services.carrying import start_carry_over

    cast = people.create("benchmark")
    engineer, city = cast["engineer"], create_region(actor=cast["admin"], name="基准市", parent=cast.fictional)

    def approve_ledger(factor: float) -> None:
        rows = [[*row[:5], float(str(row[5])) * factor] for row in ledger_rows(dams)]
        data = csv_bytes(Sheet("S", HEADERS, rows))
        import_ledger(actor=engineer, data=data, filename="a.csv", region=city, choices=Choices(unanswered="new"))
        for batch in submit_imported(actor=engineer, region=city, reason=signing.REASON):
            signing.sign(cast, batch)

    approve_ledger(1)
    works = [
        {"name": kind, "kind": kind, "capital_cost_fen": 10**8, "effects": [{"factor": factor}]}
        for kind, factor in (("reinforce", 0.1), ("partial", 0.5))
    ]
    approved = Assessment.objects.approved().select_related("dam")
    create_measures(actor=engineer, rows=[(assessment, values) for assessment in approved for values in works])
    approve_ledger(0.5)
    report("outdated measures", Measure.objects.outdated().count(), unit="", digits=0)

    client, check = Client(), start_carry_over(actor=engineer, region=city, dry_run=True)
    client.force_login(engineer)
    ok(client.get(reverse("measures:list"), SERVER_NAME="localhost"))
    with timed("check them"):
        run_job(check.pk)
    with timed("open the preview"):
        ok(client.get(check.link, SERVER_NAME="localhost"))
    check.refresh_from_db()
    job = start_carry_over(actor=engineer, region=city, fingerprint=output_of(check)["fingerprint"])
    with timed("carry them over"):
        run_job(job.pk)
    if (fault := verify_everything().fault) or Measure.objects.current().count() != 2 * dams:
        raise RuntimeError(fault or "Not every measure was carried over.")


if __name__ == "__main__":
    with installation():
        main(int(sys.argv[1]) if sys.argv[1:] else 15_000)
