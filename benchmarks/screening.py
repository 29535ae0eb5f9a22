"""A synthetic register from import to an indicative plan: python -m benchmarks.screening [DAMS]"""

import random
import sys
from typing import Any

from benchmarks.harness import installation, ok, report, timed, wait_for_jobs
from damrisk.screening import ANSWERS, CATALOGUE, QUESTIONS, Facts, screen


def library(dams: int) -> None:
    rng = random.Random(1)  # noqa: S311
    facts = [
        Facts(rng.choice(("均质坝", "心墙坝", "重力坝")), rng.uniform(5, 60), 10 ** rng.uniform(5, 8))._replace(
            safety_class=rng.choice((None, 1, 2, 3)),
            **{name: rng.choice(("", *ANSWERS)) for name in QUESTIONS},  # type: ignore[arg-type]
        )
        for _dam in range(dams)
    ]
    with timed(f"library: screen {dams:,} dams, with R, zones and next fact", 1):
        screened = screen(facts)
        _all = screened.risk_index, screened.zone_spans, screened.next_facts


def opened(client: Any, *addresses: str) -> None:
    for address in addresses:
        with timed(f"GET {address}", 1):
            ok(client.get(address))


def platform(dams: int) -> None:
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.test import Client

    from apps.accounts.models import Region, User
    from apps.approvals.services import sign
    from apps.assessments.services import submit_imported
    from apps.core.exports import xlsx_bytes
    from apps.demo import synthetic
    from apps.imports import services as imports
    from apps.measures.models import Measure
    from apps.screening.models import IndicativePlan, ScreeningEntry
    from workers.embedded import EmbeddedWorker

    admin, client = User.objects.create_superuser("admin"), Client()
    client.force_login(admin)
    upload = SimpleUploadedFile("register.xlsx", xlsx_bytes(synthetic.register(dams)))
    ok(client.get("/"))

    def finished(address: str, **values: Any) -> str:
        page: str = client.post(address, values)["Location"]
        wait_for_jobs()
        return page

    with EmbeddedWorker():
        with timed(f"upload and preview {dams:,} dams (xlsx)"):
            ledger = imports.upload_ledger(actor=admin, file=upload)
            wait_for_jobs()
        opened(client, ledger.get_absolute_url())
        with timed("import them"):
            imports.confirm_import(actor=admin, ledger_import=ledger.current())
            wait_for_jobs()
        opened(client, ledger.get_absolute_url(), "/", "/dams/", "/screenings/", "/screenings/start/")
        region = Region.objects.get(parent=None)
        with timed("screen, store and show them", 5):
            screening = finished("/screenings/start/", region=region.pk)
            opened(client, screening)
        if ScreeningEntry.objects.exclude(rank=None).count() != dams:
            raise RuntimeError("Not every dam was screened.")
        with timed("plan 800 million yuan, store and show it", 5):
            plan = finished(f"{screening}plan/", budget_fen="8亿元", works=_default_works())
            opened(client, plan)
        report("the plan's gap", 100 * IndicativePlan.objects.get().summary["gap"], unit="%", digits=4)
        entry = ScreeningEntry.objects.all()[0]
        pages = (f"{screening}?sort=-risk_index&page=100", entry.get_absolute_url(), entry.dam.get_absolute_url())
        opened(client, *pages, "/", "/screenings/", f"{screening}adopt/")
        with timed("rank them by the best evidence, store and show"):
            opened(client, finished("/rankings/start/", region=region.pk, basis="working"))
        opened(client, "/")
        with timed("preview adopting them all"):
            ok(client.get(f"{screening}adopt/?region="))
        with timed("adopt them all as drafts"):
            finished(f"{screening}adopt/", region="")
        opened(client, "/assessments/")
        [approval] = submit_imported(actor=admin, region=region, reason="benchmark", source="screened")
        for role in ("reviewer", "approver"):
            signer = User.objects.create_user(role)
            signer.memberships.create(role=role, region=region)
            approval = sign(actor=signer, approval=approval, version=approval.version, reason="benchmark")
        with timed("add two standard works to each, as measures"):
            finished("/measures/standard-works/", region=region.pk, works=["full", "warning"])
        report("measures added", Measure.objects.count(), unit="", digits=0)


def _default_works() -> list[str]:
    return [work.key for work in CATALOGUE if not work.removes_dam]


if __name__ == "__main__":
    library(100_000)
    with installation():
        platform(int(sys.argv[1]) if sys.argv[1:] else 15_000)
