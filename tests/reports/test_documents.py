import hashlib

import pytest
from django.urls import reverse
from docx.oxml.ns import qn

from apps.accounts.models import Membership
from apps.approvals import services as approvals
from apps.approvals.models import Approval
from apps.assessments.models import Assessment
from apps.audit.models import AuditEvent
from apps.dams.models import Dam
from apps.portfolio.services import start_ranking
from apps.reports.documents import ranking
from apps.reports.documents.writer import Writer
from apps.reports.services import order_document
from damrisk.fmeca import Levels
from tests.support import programme as programmes
from tests.support.budget import four_dams, official_run
from tests.support.documents import Read, made
from tests.support.panel import Panel
from tests.support.world import run_jobs

LOSSES = {"life_loss": 20, "economic_loss_yuan": 5e7, "social_env_index": 10}


def test_the_writer_numbers_repeats_headers_sets_fonts_and_keeps_text():
    writer = Writer("报告", "a\x00b\x0bc\ufffe")
    for _ in range(2):
        writer.heading("H")
        writer.subheading("S")
        writer.table("T", ["name", "n"], [["<w:p>&amp;\x1b", None], ["x", 0]], [1])
    read = Read(writer.content())
    assert read.paragraphs[1:] == ["a b c ", "1  H", "1.1  S", "Table 1  T", "2  H", "2.1  S", "Table 2  T"]
    assert read.rows[1:3] == [["<w:p>&amp; ", "—"], ["x", "0"]]
    assert [bool(row._tr.xpath(".//w:tblHeader")) for row in read.file.tables[0].rows] == [True, False, False]
    section = read.file.sections[0]
    assert (round(section.page_width.mm), round(section.page_height.mm)) == (210, 297)
    assert "NUMPAGES" in section.footer._element.xml
    for style, font in (("Normal", "宋体"), ("Heading 1", "黑体")):
        fonts = read.file.styles[style].element.rPr.rFonts
        assert (fonts.get(qn("w:eastAsia")), fonts.get(qn("w:eastAsiaTheme"))) == (font, None)


def test_an_approved_assessment_is_reported_as_it_was_signed(world, monkeypatch):
    assessment = world.approve(world.assessment(world.dam(capacity_m3=2e6), **LOSSES))
    Dam.objects.update(capacity_m3=9e8)
    monkeypatch.setattr(
        "apps.assessments.selectors.assessments.in_force", lambda region: pytest.fail("today's criteria")
    )
    read = made(world.viewer, "assessment", assessment)
    assert read.row("Capacity") == ["200"]
    assert read.row("Expected life loss") == ["2×10⁻²"]  # 0.001 × 20
    assert read.row("Fingerprint of the content") == [assessment_fingerprint(assessment)]
    assert AuditEvent.objects.filter(hash=read.row("Head of the audit chain")[0]).exists()
    assert (read.row("Technical review")[0], read.row("Approval")[0]) == ("reviewer", "approver")
    assert "Not approved" not in read.text
    assert "another result" not in read.text
    assert read.file.inline_shapes


def assessment_fingerprint(assessment):
    return Approval.objects.of(assessment).get().fingerprint


def test_what_is_unsigned_says_so_at_the_top_in_the_chosen_language(world):
    draft = world.assessment(world.dam())
    read = made(world.engineer, "assessment", draft, "zh-hans")
    assert read.paragraphs[0] == "大坝风险评估报告"
    assert read.paragraphs[2].startswith("未经批准")
    assert ["风险指数 R", "—"] in read.rows
    approvals.submit(actor=world.engineer, subject=draft, version=draft.version, reason="报审")
    read = made(world.engineer, "assessment", draft)
    assert read.paragraphs[2].startswith("Not approved")
    assert read.row("Approval") == ["Not signed", "—", "—"]


def test_a_draft_edited_meanwhile_gives_no_document(world, monkeypatch):
    draft = world.assessment(world.dam())
    monkeypatch.setattr(Writer, "heading", lambda *args: Assessment.objects.update(content={"modes": []}))
    order_document(actor=world.engineer, kind="assessment", subject_id=draft.pk, language="en")
    assert "content changed" in run_jobs()[-1].error


def test_an_fmeca_report_sums_only_the_agreed_modes(world):
    panel = Panel(world)
    assert "Results appear here" in made(world.engineer, "fmeca", panel.review).text
    panel.revealed().agree(panel.calm, Levels(4, 3, 5), reason="现场复查")
    read = made(panel.experts[0], "fmeca", panel.review)
    assert read.row("Total criticality") == ["19"]  # Sheng 2008, table 6
    assert "in no sum: 2." in read.paragraphs[3]


def test_a_ranking_report_says_what_it_leaves_out(world, monkeypatch):
    for name, probability in (("低", 1e-5), ("高", 1e-2), ("中", 1e-3)):
        world.assessment(world.dam(name), probability, **LOSSES)
    world.dam("未评")
    run = start_ranking(actor=world.engineer, region=world.province)
    run_jobs()
    monkeypatch.setattr(ranking, "MOST_ROWS", 2)
    read = made(world.viewer, "ranking", run)
    assert read.paragraphs[2].startswith("This is a working ranking")
    assert [row[:2] for row in read.rows if len(row) == 9][1:] == [["1", "高"], ["2", "中"]]
    assert "the first 2 of 3 dams" in read.text
    assert read.row("未评")[-1] == "assessment"
    run.refresh_from_db()
    assert read.row("Fingerprint of the content") == [run.fingerprint]


def test_a_ranking_report_needs_the_whole_region_and_a_finished_run(world, api, pages):
    four_dams(world)
    run = official_run(world)
    body = {"kind": "ranking", "subject_id": run.pk, "language": "en"}
    assert api(world.outsider).post("/api/v1/documents/", body).status_code == 403
    link = reverse("reports:ranking_report", args=[run.pk])
    assert link not in pages(world.outsider).get(run.get_absolute_url()).text
    assert link in pages(world.viewer).get(run.get_absolute_url()).text
    pending = start_ranking(actor=world.engineer, region=world.province)
    assert api(world.viewer).post("/api/v1/documents/", body | {"subject_id": pending.pk}).status_code == 409
    for fault in ({"kind": "poem"}, {"language": "fr"}, {"subject_id": 10**30}):
        assert api(world.viewer).post("/api/v1/documents/", body | fault).json().keys() == fault.keys()


def test_a_funding_decision_has_its_totals_and_dossier(world):
    four_dams(world)
    programme = programmes.approved(world, programmes.drafted(world))
    run_jobs()
    read = made(world.viewer, "programme", programme)
    assert (read.row("Committed"), read.row("Not yet committed")) == (["500"], ["100"])
    *sources, total = map(float, read.row("Amount (10,000 yuan)"))
    assert sum(sources) == total == 500
    assert read.row("Dossier's fingerprint") == [programme.dossier.fingerprint]


def test_only_the_requester_downloads_and_only_while_they_see_the_subject(world, pages, api):
    assessment, client = world.assessment(world.dam("a/b")), pages(world.viewer)
    page = client.post(reverse("reports:assessment_report", args=[assessment.pk]), {"language": "en"}).url
    assert client.get(f"{page}content/").status_code == 409
    run_jobs()
    assert f"{page}content/" in client.get(page).text
    (listed,) = api(world.viewer).get("/api/v1/documents/").json()["results"]
    response = api(world.viewer).get(f"/api/v1{page}content/")
    assert hashlib.sha256(response.getvalue()).hexdigest() == listed["sha256"]
    assert "/" not in response["Content-Disposition"]
    assert AuditEvent.objects.get(action="audit.exported").dam_id == assessment.dam_id
    assert pages(world.admin).get(page).status_code == 404
    Membership.objects.filter(user=world.viewer).update(region=world.other_county)
    assert [client.get(url).status_code for url in (page, f"{page}content/")] == [404, 404]
