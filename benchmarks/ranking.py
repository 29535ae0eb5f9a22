"""A synthetic ledger through the pages and the embedded worker: python -m benchmarks.ranking [DAMS]"""

import sys
from typing import Any

from benchmarks.harness import installation, ok, timed, wait_for_jobs


def sign_as_a_batch(engineer: Any, region: Any) -> None:
    from apps.accounts.models import User
    from apps.approvals.services import sign
    from apps.assessments.services import submit_imported

    with timed("submit their assessments as one batch"):
        [approval] = submit_imported(actor=engineer, region=region, reason="benchmark")
    for role in ("reviewer", "approver"):
        signer = User.objects.create_user(role)
        signer.memberships.create(role=role, region=region)
        with timed(f"sign the batch as {role}"):
            approval = sign(actor=signer, approval=approval, version=approval.version, reason="benchmark")


def main(dams: int) -> None:
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.test import Client

    from apps.accounts.models import Region, User
    from apps.core.exports import xlsx_bytes
    from apps.demo import synthetic
    from apps.imports import services as imports
    from apps.imports.models import LedgerImport
    from apps.portfolio.models import RankingEntry
    from workers.embedded import EmbeddedWorker

    admin, client = User.objects.create_superuser("admin"), Client()
    client.force_login(admin)
    upload = SimpleUploadedFile("ledger.xlsx", xlsx_bytes(synthetic.ledger(dams)))
    ok(client.get("/"))
    with EmbeddedWorker():
        with timed(f"upload, preview and import {dams:,} dams (xlsx)", 15):
            imports.upload_ledger(actor=admin, file=upload)
            wait_for_jobs()
            imports.confirm_import(actor=admin, ledger_import=LedgerImport.objects.get())
            wait_for_jobs()
        with timed("rank, store and show them", 5):
            region = Region.objects.get(parent=None)
            page = client.post("/rankings/start/", {"region": region.pk, "basis": "working"})["Location"]
            wait_for_jobs()
            ok(client.get(page))
    if RankingEntry.objects.count() != dams:
        raise RuntimeError("Not every dam was ranked.")
    sign_as_a_batch(admin, region)
    for address in ("/", "/dams/", "/dams/?search=77", page, f"{page}?by=life_risk&page=100", f"{page}?export=xlsx"):
        with timed(f"GET {address}"):
            ok(client.get(address))


if __name__ == "__main__":
    with installation():
        main(int(sys.argv[1]) if sys.argv[1:] else 15_000)
