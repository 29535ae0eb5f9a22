"""Every later release must open tests/fixtures/backup-v1.zip. Its data is synthetic. Never make it anew."""

from datetime import UTC, datetime, timedelta

import pytest
from django.contrib.auth.hashers import check_password
from django.utils import timezone

from apps.accounts.models import User
from apps.core import files
from apps.dams.models import Dam
from apps.dams.services import create_dam
from apps.fmeca.models import Score
from apps.funding.dossier.verifying import verify
from apps.funding.models import Dossier, Payment, Programme
from apps.jobs.models import Job
from apps.jobs.sweeper import sweep
from apps.portfolio.models import RankingRun
from tests.backup.helpers import FIXTURE, succeed
from tests.support.world import run_jobs

HEAD = "33f3a85f554462dc5ea179159dbb4dbd4207ce644856b07ad739275df7534b8a"
DOSSIER = "453199f41ffcb7b92085e7e47e5d0c854c3cf55eb5e38263d0c59a8a7f7b73f8"


def test_the_backup_of_format_1_opens_and_work_goes_on(transactional_db, settings, pages, monkeypatch):
    assert f"121 audit events, head {HEAD}" in succeed("restore", FIXTURE)

    dam = Dam.objects.get(code="SYN-1")
    assert (dam.name, dam.capacity_m3, dam.height_m) == ("合成水库 (synthetic)", 1234567.8912345678, None)
    assert dam.assessments.get().status == "approved"
    assert files.path_of(dam.attachments.get().sha256).read_bytes() == "合成数据 synthetic\n".encode()
    assert list(Programme.objects.values_list("number", "status")) == [("2027-001", "approved")]
    paid = (1, "central", datetime(2026, 12, 21, 9, 5, 15, 667847, UTC))
    assert list(Payment.objects.values_list("amount_fen", "source", "recorded_at")) == [paid]
    assert verify(files.path_of(Dossier.objects.get().sha256))["fingerprint"] == DOSSIER
    assert Score.objects.count() == 6
    assert User.objects.get(username="approver").has_totp

    engineer = User.objects.get(username="engineer")
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    assert check_password("correct horse battery", engineer.password)
    assert dam.name in pages(engineer).get(dam.get_absolute_url()).text
    assert create_dam(actor=engineer, values={"name": "新水库", "region": dam.region}).pk == 8  # 7 was deleted

    later = max(timezone.now(), paid[2]) + timedelta(minutes=5)
    monkeypatch.setattr(timezone, "now", lambda: later)
    sweep()
    run_jobs()
    assert set(Job.objects.values_list("status", flat=True)) == {"succeeded"}
    assert RankingRun.objects.filter(title__in=("running", "queued"), finished_at__isnull=False).count() == 2
    succeed("audit_verify", "--anchor", HEAD)


@pytest.mark.slow
def test_the_command_restores_it_into_a_new_installation_once(elsewhere):
    assert "restored and verified" in elsewhere.succeed("restore", FIXTURE)
    elsewhere.succeed("migrate", "--check")
    assert HEAD in elsewhere.succeed("audit_verify")
    status, output = elsewhere.run("restore", FIXTURE)
    assert (status, "holds data" in output) == (2, True)
