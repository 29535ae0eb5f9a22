"""Making and downloading a dossier."""

import hashlib
import json
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.approvals import services as approvals
from apps.assessments.services import attach
from apps.audit import chain
from apps.audit.models import AuditEvent
from apps.core import files
from apps.core.errors import ConflictError
from apps.funding.cost_shares import SHARE_FIELDS
from apps.funding.dossier import layout
from apps.funding.dossier.verifying import verify
from apps.funding.models import Dossier
from apps.funding.services import dossiers, programmes
from apps.jobs.models import Job
from apps.measures.services import create_measure
from apps.portfolio.models import Quantity
from tests.support.budget import WAN, four_dams
from tests.support.programme import approved, drafted, submitted
from tests.support.world import run_jobs

REPORT = b"synthetic report"
MARKUP = "<script>alert(1)</script>"


def eventful(world):
    """With a batch of assessments, an attachment, an unassessed dam, departures and a return. It commits 550 万元."""
    dams = four_dams(world)
    world.dam("未评估水库")
    batch = [world.assessment(world.dam(name), p, life_loss=10) for name, p in (("团结水库", 4e-3), ("红旗水库", 3e-2))]
    attach(actor=world.engineer, assessment=batch[0], file=SimpleUploadedFile("安全 鉴定:报告.txt", REPORT))
    batch = [assessment.current() for assessment in batch]
    [approval] = approvals.submit_batch(actor=world.engineer, region=world.city, subjects=batch, reason="报审")
    for signer in (world.reviewer, world.approver):
        approvals.sign(actor=signer, approval=approval, version=approval.current().version, reason="同意")
    programme = drafted(world)
    values = {"name": "防渗墙", "kind": "reinforce", "capital_cost_fen": 250 * WAN, "effects": [{"factor": 0.5}]}
    measure = create_measure(actor=world.engineer, dam=batch[0].dam, values=values)

    def change(service, **values):
        service(actor=world.engineer, programme=programme, version=programme.current().version, **values)

    change(programmes.leave_unfunded, dam=dams["cheap"], reason=f"征地未完成 {MARKUP}")
    change(programmes.leave_unfunded, dam=batch[1].dam, interim_control="lower_level", interim_note="汛限水位降低 2 m")
    first = submitted(world, programme)
    approvals.return_for_changes(actor=world.reviewer, approval=first, version=first.version, reason="请用足预算")
    change(programmes.fund_dam, measure=measure, reason="设计已批复")
    return approved(world, programme)


@pytest.fixture
def programme(world):
    return eventful(world)


def stored(programme):
    return files.path_of(Dossier.objects.get(programme=programme).sha256)


def test_the_last_signature_orders_a_dossier_that_verifies(programme):
    assert [(job.kind, job.status) for job in run_jobs()] == [("funding.dossier", "succeeded")]
    dossier, path = programme.dossier, stored(programme)
    found = verify(path, dossier.fingerprint)
    assert [found[name] for name in ("amount_fen", "dams", "lines", "signatures")] == [550 * WAN, 7, 4, 2]
    assert hashlib.sha256(path.read_bytes()).hexdigest() == dossier.sha256
    assert AuditEvent.objects.get(action=dossiers.MADE).after["fingerprint"] == dossier.fingerprint
    with ZipFile(path) as zipped:
        assert hashlib.sha256(zipped.read("manifest.json")).hexdigest() == dossier.fingerprint
        [name] = [name for name in zipped.namelist() if name.startswith("attachments/")]
        assert (name.partition("-")[2], zipped.read(name)) == ("安全_鉴定_报告.txt", REPORT)
        dropped, added = json.loads(zipped.read("departures.json"))
        assert (dropped["life_risk"], dropped["freed_fen"]) == (pytest.approx(0.027), 200 * WAN)
        assert (added["life_risk"], added["economic_risk"]) == (pytest.approx(-0.02), None)
        for name, heading in (("account.en.html", "Signatures and decisions"), ("account.zh.html", "签署与决定")):
            page = zipped.read(name).decode()
            assert all(text in page for text in (heading, "&lt;script&gt;", "汛限水位降低 2 m", "请用足预算"))
            assert not any(text in page for text in ("<script", "src=", "href="))


def test_a_download_makes_it_once_and_is_logged(world, programme, pages, api):
    page = pages(world.viewer).get(reverse("funding:dossier", args=[programme.pk]))
    assert "dossier-2027-001.zip" in page["Content-Disposition"]
    assert [job.status for job in run_jobs()] == ["succeeded"]
    again = api(world.auditor).get(f"/api/v1/programmes/{programme.pk}/dossier/")
    assert page.getvalue() == again.getvalue() == stored(programme).read_bytes()
    assert AuditEvent.objects.filter(action=dossiers.MADE).count() == 1
    exports = AuditEvent.objects.filter(action="audit.exported", object_id=programme.pk)
    assert {event.actor_id for event in exports} == {world.viewer.pk, world.auditor.pk}
    assert pages(world.outsider).get(reverse("funding:dossier", args=[programme.pk])).status_code == 404


def test_whoever_loses_a_race_gets_the_winners_dossier(world, programme, settings):
    def overtake(share):
        dossiers.make_dossier(actor=world.auditor, subject=programme)

    assert dossiers.make_dossier(actor=world.viewer, subject=programme, progress=overtake) == Dossier.objects.get()
    assert AuditEvent.objects.get(action=dossiers.MADE).actor_id == world.auditor.pk
    assert not list(Path(settings.FILES_ROOT).glob("*.part"))


def test_an_amendment_and_its_original_each_have_their_own(world, programme, pages):
    amendment = programmes.amend_programme(actor=world.engineer, programme=programme, reason="调整")
    client = pages(world.viewer)
    assert client.get(reverse("funding:dossier", args=[amendment.pk])).status_code == 409
    approved(world, amendment)
    for row, number in ((programme, "2027-001"), (amendment, "2027-001-A1")):
        with ZipFile(BytesIO(client.get(reverse("funding:dossier", args=[row.pk])).getvalue())) as zipped:
            assert json.loads(zipped.read("programme.json"))["number"] == number
        assert verify(stored(row))["number"] == number


def test_a_damaged_attachment_is_not_sealed_into_a_dossier(world, programme):
    path = files.path_of(hashlib.sha256(REPORT).hexdigest())
    path.write_bytes(b"rotten")
    run_jobs()
    assert Job.objects.get(kind=dossiers.DOSSIER_JOB).status == "failed"
    with pytest.raises(ConflictError, match=r"报告\.txt"):
        dossiers.make_dossier(actor=world.viewer, subject=programme)
    path.write_bytes(REPORT)
    dossiers.make_dossier(actor=world.viewer, subject=programme)
    assert verify(stored(programme))["number"] == "2027-001"


@pytest.mark.parametrize(("name", "safe"), [("../../a.pdf", "____a.pdf"), ("C:\\b\n.", "C_b_"), ("NUL", "NUL")])
def test_attachments_get_safe_names(name, safe):
    assert layout.attachment_name({"id": 7, "name": name}) == f"attachments/7-{safe}"


def test_the_format_names_what_the_models_hold():
    assert (layout.EVENT_FIELDS, layout.SHARES) == (chain.HASHED_FIELDS, SHARE_FIELDS)
    assert list(layout.QUANTITIES) == Quantity.values
