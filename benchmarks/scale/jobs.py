"""A funding year through the workers, and the verification of its audit log."""

import random
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.files.base import ContentFile
from django.utils import timezone

from apps.accounts.models import User
from apps.audit import chain, log
from apps.audit.actions import EXPORTED
from apps.core.exports import xlsx_bytes
from apps.core.money import FEN_PER_WAN
from apps.dams.models import Dam
from apps.demo import synthetic
from apps.demo.data import assessments, funding, measures, people, signing
from apps.imports import services as imports
from apps.portfolio.services import start_ranking
from apps.portfolio.services.scenarios import start_scenario
from apps.portfolio.services.years import mark_year
from benchmarks.harness import report, timed, wait_for_jobs
from benchmarks.scale.servers import PeakMemory, worker

LARGEST_WORKER_MB = 2000
WAN_PER_DAM = 15
_EVENTS_AT_ONCE = 50_000


def funding_year(dams: int) -> dict[str, float]:
    """Leaves two years' rankings and an approved programme. Returns each job's seconds, from submission to commit."""
    cast = people.create("benchmark")
    seconds: dict[str, float] = {}
    this_year = timezone.localdate().year
    engineer, ledger = cast["engineer"], ContentFile(xlsx_bytes(synthetic.ledger(dams)), "ledger.xlsx")
    with worker("default") as default, worker("long") as long:

        @contextmanager
        def job(name: str) -> Iterator[None]:
            with PeakMemory(default, long) as memory:
                start = time.perf_counter()
                yield
                wait_for_jobs()
                seconds[name] = time.perf_counter() - start
            report(name, seconds[name], digits=1)
            report("  peak memory of a worker", memory.megabytes, LARGEST_WORKER_MB, "MB", digits=0)

        with job("import: upload and preview an xlsx"):
            upload = imports.upload_ledger(actor=engineer, file=ledger)
        with job("import: store"):
            imports.confirm_import(actor=engineer, ledger_import=upload)
        with timed("no job: submit the assessments as a batch, and sign twice"):
            assessments.approve_ledger(cast)
        with timed("no job: add the measures"):
            measures.add_synthetic(cast, random.Random(1))  # noqa: S311
        for year, name in ((this_year - 1, "ranking"), (this_year, "ranking again")):
            with job(name):
                run = start_ranking(actor=engineer, region=cast.fictional, basis="official")
            run.refresh_from_db()
            mark_year(actor=engineer, run=run, year=year)
        if run.entries.count() != dams:
            raise RuntimeError("Not every dam was ranked.")
        with job("allocation"):
            settings = {"first_year": this_year, "budgets_fen": [WAN_PER_DAM * dams * FEN_PER_WAN]}
            scenario = start_scenario(actor=engineer, run=run, settings=settings)
        scenario.refresh_from_db()
        with timed("no job: draft the programme and submit it"):
            approval = signing.submit(cast, funding.draft(cast, scenario))
        with job("signing it twice, and its dossier"):
            signing.sign(cast, approval)
    return seconds


def verify_audit(events: int) -> dict[str, float]:
    """The command, on the year's own events and as many synthetic exports as make up the number."""
    user, dam = User.objects.get(username="engineer"), Dam.objects.all()[0]
    while (lacking := events - chain.head()[0]) > 0:
        entry = log.Entry(EXPORTED, dam, after={"address": "/dams/?export=xlsx", "rows": 1}, reason="synthetic")
        log.record_many(actor=user, entries=[entry] * min(lacking, _EVENTS_AT_ONCE))
    start, command = time.perf_counter(), [sys.executable, "-m", "damplatform", "audit_verify"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process, PeakMemory(process.pid) as memory:
        if process.wait():
            raise RuntimeError("The audit log did not verify.")
    seconds = time.perf_counter() - start
    report(f"audit verification of {chain.head()[0]:,} events", seconds, digits=1)
    report("  peak memory", memory.megabytes, LARGEST_WORKER_MB, "MB", digits=0)
    return {"audit verification": seconds}
