import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import translation

from apps.assessments.services import create_assessment
from apps.audit.models import AuditEvent
from apps.core.exports import Sheet, xlsx_bytes
from apps.core.tables import read_table
from apps.measures import services
from apps.measures.models import Measure
from apps.measures.services.imports import import_measures, plan_import
from apps.measures.sheet.reader import column_titles, measure_fields

HEADER = "水库编码,水库名称,地区,措施名称,措施类型,投资(万元),年费用(元),溃坝模式,措施后溃坝概率,概率系数,生命损失"
GOOD = "001,,,灌浆,部分加固,120.5,3000,,1e-4,,"
URL = "/api/v1/measure-imports/"


def table(*rows, header=HEADER):
    return "\n".join([header, *rows]).encode()


def upload(*rows, **options):
    return SimpleUploadedFile("measures.csv", table(*rows, **options))


def run(world, *rows):
    return import_measures(actor=world.engineer, data=table(*rows), filename="measures.csv")


@pytest.fixture(autouse=True)
def dams(world):
    world.approve(world.assessment(world.dam("团结水库", code="001"), life_loss=10))
    world.approve(world.assessment(world.dam("团结水库", code="002", region=world.other_county)))
    modes = [{"name": "漫顶", "probability": 0.002, "life_loss": 20}, {"name": "管涌", "probability": 0.004}]
    world.approve(create_assessment(actor=world.engineer, dam=world.dam("双峰水库"), content={"modes": modes}))
    world.assessment(world.dam("草稿水库"))


def test_rows_become_measures_and_the_same_file_again_changes_nothing(world):
    rows = (
        GOOD,
        ",团结水库,汤阴,降水位,lower_level,0,,,,0.5,",
        ",双峰水库,,加固,Reinforce fully,800,,管涌,1e-5,,",
        ",双峰水库,,加固,,,,1,,0.1,5",
        ",双峰水库,安阳市林州市,限蓄,降低水位,1,,,,0.5,",
    )
    assert run(world, *rows).counts == {"added": 4, "changed": 0, "unchanged": 0}
    grout, lower, full, limit = Measure.objects.all()
    assert (grout.dam.code, grout.kind, grout.capital_cost_fen, grout.annual_cost_fen) == (
        "001",
        "partial",
        120_500_000,
        300_000,
    )
    assert lower.dam.code == "002"
    assert full.effects == [{"factor": 0.1, "life_loss": 5}, {"probability": 1e-5}]
    assert [mode["probability"] for mode in limit.content_after["modes"]] == [0.001, 0.002]
    events = AuditEvent.objects.count()
    assert run(world, *rows).counts == {"added": 0, "changed": 0, "unchanged": 4}
    assert AuditEvent.objects.count() == events


def test_a_change_keeps_what_is_blank(world):
    run(world, GOOD + "4")
    assert run(world, "001,,,灌浆,,130,,,,0.2,").counts["changed"] == 1
    measure = Measure.objects.get()
    assert (measure.capital_cost_fen, measure.annual_cost_fen) == (130_000_000, 300_000)
    assert measure.effects == [{"factor": 0.2, "life_loss": 4}]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("009,,,a,报废,1,,,0,,", "No such dam"),
        (",团结水库,,a,报废,1,,,0,,", "Several dams"),
        ("001,双峰水库,,a,报废,1,,,0,,", "belongs to"),
        (",草稿水库,,a,报废,1,,,0,,", "no approved assessment"),
        ("001,,,a,报废,-1,,,0,,", "at least 0"),
        ("001,,,a,报废,,,,0,,", "needs its capital cost"),
        ("001,,,a,报废,1,,,1.2,,", "from 0 to 1"),
        ("001,,,a,报废,1,,,,2000,", "above 1"),
        ("001,,,a,报废,1,,,0.1,0.1,", "only one of"),
        ("001,,,a,报废,1,,滑坡,0,,", "漫顶"),
        (",双峰水库,,a,报废,1,,,0,,", "Only a factor"),
        (GOOD, "Row 2 already"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_saved(world, api, row, cause):
    client = api(world.engineer)
    (error,) = client.post(URL, {"file": upload(GOOD, row), "dry_run": True}, format="multipart").json()["errors"]
    assert error["row"] == 3
    assert cause in error["message"]
    assert client.post(URL, {"file": upload(GOOD, row)}, format="multipart").status_code == 400
    assert not Measure.objects.exists()


def test_rows_of_one_measure_must_agree(world):
    data = table(",双峰水库,,a,报废,1,,1,0,,", ",双峰水库,,a,报废,2,,2,0,,")
    assert [(e.row, e.field) for e in plan_import(actor=world.engineer, data=data).errors] == [(3, "capital_cost_yuan")]


def test_a_dam_out_of_scope_looks_unknown(world):
    hidden, unknown = plan_import(actor=world.outsider, data=table(GOOD, "009" + GOOD[3:])).errors
    assert hidden.message == unknown.message


def test_the_api_writes_only_for_an_editor_and_without_dry_run(world, api):
    def post(user, **values):
        return api(user).post(URL, {"file": upload(GOOD), **values}, format="multipart")

    assert post(world.viewer).status_code == 403
    assert post(world.engineer, dry_run=True).json()["counts"]["added"] == 1
    assert not Measure.objects.exists()
    assert post(world.engineer).json()["measures"][0]["after"]["capital_cost_fen"] == 120_500_000
    assert Measure.objects.count() == 1


def test_the_page_asks_for_a_missing_unit_and_needs_the_file_only_once(world, pages):
    client, url = pages(world.engineer), reverse("measures:import")
    first = client.post(url, {"file": upload(GOOD, header=HEADER.replace("(万元)", ""))})
    assert [error.field for error in first.context["plan"].errors] == ["capital_cost_yuan"]
    answers = {field.html_name: field.value() or "" for field in first.context["upload"].columns_form}
    answers |= {"token": first.context["upload"].token, "read-unit_5": "万元"}
    assert "Only one column can be" in client.post(url, answers | {"read-meaning_0": "measure"}).text
    token = client.post(url, answers).context["upload"].token
    assert pages(world.outsider).post(url, {"token": token, "confirm": ""}).status_code == 400
    assert not Measure.objects.exists()
    for _double_click in range(2):
        assert client.post(url, {"token": token, "confirm": ""}).status_code == 302
    assert list(Measure.objects.values_list("capital_cost_fen", "annual_cost_fen")) == [(120_500_000, 300_000)]


def test_a_confirmation_does_not_overwrite_an_edit_made_since_the_check(world, pages):
    run(world, GOOD)
    client, url = pages(world.engineer), reverse("measures:import")
    token = client.post(url, {"file": upload("001,,,灌浆,,130,,,,,")}).context["upload"].token
    services.update_measure(
        actor=world.engineer, measure=Measure.objects.get(), version=1, values={"capital_cost_fen": 7}
    )
    assert client.post(url, {"token": token, "confirm": ""}).status_code == 409
    assert Measure.objects.get().capital_cost_fen == 7


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_the_template_reads_back(language):
    with translation.override(language):
        titles = column_titles()
    read = read_table(xlsx_bytes(Sheet("a", list(titles.values()), [["001", "团结水库"]])), measure_fields())
    assert [column.field for column in read.columns] == list(titles)
    assert {column.unit for column in read.columns if column.field.endswith("_yuan")} == {"万元"}


def test_queries_do_not_grow_with_new_measures(world):
    def queries(prefix, count):
        with CaptureQueriesContext(connection) as made:
            run(world, *(f"00{1 + n % 2},,,{prefix}{n},报废,1,,,0,," for n in range(count)))
        return len(made)

    queries("warm", 2)
    assert queries("few", 2) == queries("many", 40)
