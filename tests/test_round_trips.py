"""Whatever is exported and can be imported reads back unchanged, in either format and language."""

import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse
from django.utils import translation

from apps.assessments.services import create_assessment
from apps.core.exports import csv_bytes, xlsx_bytes
from apps.fmeca.models import Mode, Node, Review
from apps.fmeca.worksheet import worksheet_sheet
from apps.imports.ledger import read_ledger
from apps.imports.services import upload_ledger
from apps.measures.models import Measure
from apps.measures.services import create_measure
from apps.measures.services.imports import import_measures, plan_import
from apps.portfolio.services import start_ranking
from tests.support.world import run_jobs

pytestmark = [
    pytest.mark.parametrize("language", ["en", "zh-hans"]),
    pytest.mark.parametrize("extension", ["xlsx", "csv"]),
]
LOSSES = {"life_loss": 3, "economic_loss_yuan": 700, "social_env_index": 2}


@pytest.fixture
def export(world, pages, settings, language, extension):
    client = pages(world.engineer)
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = language

    def download(url):
        with translation.override("en"):
            return client.get(url, {"export": extension}).content

    return download


@pytest.fixture
def dams(world):
    formula, nothing = world.dam("=1+1", code="007", capacity_m3=700.0), world.dam("无", code="7")
    twin = world.dam("双峰  水库")
    world.approve(world.assessment(formula, 1e-12, **LOSSES))
    world.approve(world.assessment(nothing, 0.07, life_loss=120, economic_loss_yuan=3e8, social_env_index=40))
    modes = [{"name": name, "probability": 0.002, **LOSSES} for name in ("2", "无", "管涌")]
    world.approve(create_assessment(actor=world.engineer, dam=twin, content={"modes": modes}))
    return formula, nothing, twin


def test_the_register(world, dams, export):
    row = upload_ledger(actor=world.engineer, file=SimpleUploadedFile("export", export(reverse("imports:export"))))
    run_jobs()
    row.refresh_from_db()
    counts = row.preview["counts"]
    assert (row.preview["errors"], row.preview["changed"], row.preview["drafts"]) == ([], [], [])
    assert (counts["new"], counts["unchanged"]) == (0, 3)


def test_the_measures(world, dams, export):
    def define(dam, name, effects):
        values = {"name": name, "kind": "partial", "capital_cost_fen": 70_000, "annual_cost_fen": 1, "effects": effects}
        return create_measure(actor=world.engineer, dam=dam, values=values)

    def stored():
        fields = ("dam", "name", "kind", "capital_cost_fen", "annual_cost_fen", "lost_benefit_fen", "effects")
        return set(map(repr, Measure.objects.live().values_list(*fields)))

    define(dams[0], "=1+1", [{"probability": 1e-12, "economic_loss_yuan": 700.0}])
    define(dams[1], "无", [{}])
    define(dams[2], "007", [{"factor": 0.07}, {"probability": 1e-12, "life_loss": 0.0}, {"social_env_index": 1.5}])
    before, data = stored(), export(reverse("measures:list"))
    plan = plan_import(actor=world.engineer, data=data)
    assert (plan.errors, plan.counts) == ([], {"added": 0, "changed": 0, "unchanged": 3})
    # Blank cells keep what is stored, so only an import into nothing shows that the file holds everything.
    Measure.objects.update(is_withdrawn=True)
    import_measures(actor=world.engineer, data=data, filename="export")
    assert stored() == before

    define(dams[2], "two  spaces", [{}, {}, {"factor": 0.1 + 0.2}])
    world.approve(world.assessment(dams[0], 0.5))
    plan = plan_import(actor=world.engineer, data=export(reverse("measures:list")))
    assert (plan.errors, plan.counts) == ([], {"added": 0, "changed": 0, "unchanged": 3})
    assert [warning.field for warning in plan.warnings].count("state") == 1


def test_the_worksheet(world, pages, language, extension):
    review = Review.objects.create(dam=world.dam(), facilitator=world.engineer)
    for code, name in {"01": "007", "0102": "=1+1", "010203": "无"}.items():
        element = Node.objects.create(review=review, code=code, name=name)
    for severity, name in enumerate(("无", "=1+1", "1e-12"), 1):
        levels = {"likelihood": 2, "consequence_likelihood": 3, "severity": severity}
        Mode.objects.create(review=review, element=element, code="01020301", name=name, cause="0.07 万元", **levels)
    with translation.override(language):
        data = {"xlsx": xlsx_bytes, "csv": csv_bytes}[extension](worksheet_sheet(review))
    posted = {"source": "worksheet", "file": SimpleUploadedFile("export", data)}
    assert pages(world.engineer).post(reverse("fmeca:open", args=[world.dam("乙").pk]), posted).status_code == 302

    def content(each):
        modes = [(mode.code, mode.name, mode.cause, mode.levels) for mode in each.modes.all()]
        return list(each.nodes.values_list("code", "name")), modes

    assert content(Review.objects.exclude(pk=review.pk).get()) == content(review)


def test_a_ranking(world, dams, export, tmp_path):
    run = start_ranking(actor=world.engineer, region=world.province)
    run_jobs()
    data, output = export(run.get_absolute_url()), io.StringIO()
    (tmp_path / "export").write_bytes(data)
    call_command("rank", str(tmp_path / "export"), "--format", "json", stdout=output)
    result, entries = json.loads(output.getvalue()), list(run.entries.order_by("rank_risk_index"))
    assert [dam["code"] for dam in result["dams"]] == ["7", "", "007"]
    assert [dam["rank"] for dam in result["dams"]] == [entry.rank_risk_index for entry in entries]
    assert result["dams"][2]["name"] == "=1+1"
    for key in ("failure_probability", "consequence_score", "risk_index"):
        expected = [getattr(entry, key) for entry in entries]
        assert [dam[key] for dam in result["dams"]] == pytest.approx(expected, rel=1e-14, abs=0)
    # No expected loss is taken for a loss, nor offered as one.
    read = {column.field for column in read_ledger(data).table.columns}
    evidence = {"grade", "evidence_source", "evidence_date"}
    assert read - {"place"} == {None, "code", "name", "failure_probability", "consequence_score", *evidence}
    assert [w for w in result["warnings"] if w["field"] in ("life_loss", "economic_loss_yuan")] == []
