"""Taking a snapshot, its pages, filling templates and the yearly report: python -m benchmarks.returns [DAMS]"""

import sys

from benchmarks.delivery import funded_province
from benchmarks.harness import installation, ok, report
from benchmarks.undoing import timed


def main(dams: int) -> None:
    from django.conf import settings
    from django.test import Client
    from django.utils import timezone

    from apps.demo.data.jobs import finish
    from apps.funding.models import Programme
    from apps.reports.services import order_document
    from apps.returns.filling.templates import fill
    from apps.returns.filling.values import Values
    from apps.returns.services import order_snapshot
    from apps.returns.snapshots.wording import fields_of

    engineer, year, client = funded_province(dams), timezone.localdate().year, Client()
    region = Programme.objects.get().region
    for name in ("take a snapshot", "take it again"):
        with timed(name):
            snapshot = order_snapshot(actor=engineer, region=region, year=year)
            finish(snapshot.job)
    snapshot.refresh_from_db()
    report("projects", snapshot.content["total"]["projects"], unit="", digits=0)
    client.force_login(engineer)
    ok(client.get("/returns/", SERVER_NAME="localhost"))
    for name, part in (("its page", ""), ("its projects", "projects/")):
        with timed(name):
            ok(client.get(snapshot.get_absolute_url() + part, SERVER_NAME="localhost"))
    for name in ("return-monthly.xlsx", "return-yearly.docx"):
        with timed(f"fill {name}"):
            fill((settings.RESOURCES / "examples" / name).read_bytes(), Values(fields_of(snapshot)))
    with timed("yearly report"):
        finish(order_document(actor=engineer, kind="yearly", subject_id=region.pk, year=year, language="en").job)


if __name__ == "__main__":
    with installation():
        main(int(sys.argv[1]) if sys.argv[1:] else 3000)
