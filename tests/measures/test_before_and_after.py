"""A measure takes the figures after it, and doubts those that make a dam worse."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.core.tables import ReadOptions
from apps.measures import services
from apps.measures.models import Measure
from apps.measures.services.imports import plan_import
from tests.dams import test_typed_figures as typing
from tests.support.page_forms import forms_of

FIRST = "水库编码,措施名称,措施类型,投资(万元)"


@pytest.fixture(autouse=True)
def dam(world):
    dam = world.dam(code="7")
    world.approve(world.assessment(dam, 0.002, life_loss=30, economic_loss_yuan=5e7))
    return dam


def table(headers, cells):
    return f"{FIRST},{headers}\n7,灌浆,加固,100,{cells}".encode()


def read(world, data, **options):
    plan = plan_import(actor=world.engineer, data=data, options=ReadOptions(**options))
    assert not plan.errors
    return plan.steps[0].values["effects"][0], " ".join(map(str, plan.warnings))


@pytest.mark.parametrize(
    ("before", "after", "key", "stored"),
    [
        ("生命损失", "措施后生命损失", "life_loss", 0.001),
        ("生命损失", "降等报废后生命损失", "life_loss", 0.001),
        ("生命损失", "维修后生命损失", "life_loss", 0.001),
        ("生命损失", "加固后预计生命损失", "life_loss", 0.001),
        ("溃坝概率", "加固后溃坝概率", "probability", 0.001),
        ("年溃坝概率", "除险加固后的年溃坝概率(%)", "probability", 1e-5),
        ("加固前溃坝概率", "溃坝概率（加固后）", "probability", 0.001),
        ("溃坝概率(前)", "溃坝概率(后)", "probability", 0.001),
        ("经济损失(万元)", "经济损失(治理后，万元)", "economic_loss_yuan", 10),
        ("生态损失(万元)", "剩余生态损失(元)", "environmental_loss_yuan", 0.001),
        ("Life loss", "New life loss", "life_loss", 0.001),
        ("probability", "Pf_after", "probability", 0.001),
        ("Failure probability (before)", "Failure probability after the measure", "probability", 0.001),
    ],
)
def test_of_a_pair_the_column_after_is_read(world, before, after, key, stored):
    for data in (table(f"{before},{after}", "0.002,0.001"), table(f"{after},{before}", "0.001,0.002")):
        effect, warnings = read(world, data)
        assert effect == {key: stored}
        assert warnings.count("column “") == 1
        assert f"“{before}”: This column is not read. The figures before" in warnings


def test_a_group_header_tells_before_from_after(world):
    data = f"{FIRST},加固前,,加固后,\n,,,,溃坝概率,生命损失,溃坝概率,生命损失\n7,灌浆,加固,100,0.002,30,0.001,4"
    assert read(world, data.encode())[0] == {"probability": 0.001, "life_loss": 4}


@pytest.mark.parametrize("header", ["加固前溃坝概率", "溃坝概率(现状)", "生命损失（措施前）", "Life loss (present)"])
def test_a_column_from_before_is_not_read_even_alone(world, header):
    effect, warnings = read(world, table(header, "0.001"))
    assert (effect, "figures before the measure" in warnings, "removes no risk" in warnings) == ({}, True, True)


def test_a_plain_column_alone_is_read_with_a_warning_until_it_is_chosen(world):
    effect, warnings = read(world, data := table("生命损失(人)", "4"))
    assert (effect, "its header does not say so" in warnings) == ({"life_loss": 4}, True)
    assert read(world, data, columns={"life_loss": "E"}) == ({"life_loss": 4}, "")


def test_two_columns_after_are_asked_about(world):
    plan = plan_import(actor=world.engineer, data=table("加固后溃坝概率,措施后溃坝概率", "0.001,0.0001"))
    assert "Choose one" in plan.errors[0].message


@pytest.mark.parametrize(("header", "cell"), [("概率系数", "90%"), ("概率系数(%)", "90"), ("概率系数(倍)", "0.9")])
def test_a_factor_may_be_a_percentage(world, header, cell):
    assert read(world, table(header, cell)) == ({"factor": 0.9}, "")


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("概率系数", "90", "by 90%, write 0.1; to lower it to 90%, write 0.9."),
        ("措施后溃坝概率", "0.1", "raises this from 2×10⁻³ to 0.1"),
        ("措施后经济损失(万元)", "30000000", "raises this from 5,000"),
    ],
)
def test_the_import_warns_of_a_rise(world, api, header, cell, words):
    file = SimpleUploadedFile("a.csv", table(header, cell))
    [warning] = api(world.engineer).post("/api/v1/measure-imports/", {"file": file}, "multipart").json()["warnings"]
    assert (warning["row"], warning["column"]) == (2, header)
    assert words in warning["message"]


def test_the_api_warns_of_a_factor_of_90(world, api, dam):
    def warnings(factor):
        body = {"dam": dam.pk, "name": str(factor), "kind": "reinforce", "capital_cost_fen": 1}
        made = api(world.engineer).post("/api/v1/measures/", body | {"effects": [{"factor": factor}]}, "json")
        return made.json()["warnings"]

    assert "90 times as likely" in warnings(90)[0]
    assert warnings(1) == []


def test_the_form_asks_once_about_a_factor_of_90(world, pages, dam):
    def send(page, **typed):
        [form] = forms_of(page)
        return client.post(form.action, form.values() | typed)

    client = pages(world.engineer)
    page = client.get(reverse("measures:add", args=[dam.pk]))
    asked = send(page, name="灌浆", capital_cost_fen="1", mode0_factor="90")
    assert (asked.status_code, "90 times as likely" in asked.text, Measure.objects.count()) == (400, True, 0)
    [tick] = [each for each in forms_of(asked)[0].controls if each["type"] == "checkbox"]
    assert send(asked, **{tick["name"]: tick["value"]}).status_code == 302
    edit = reverse("measures:edit", args=[Measure.objects.get().pk])
    assert send(client.get(edit), name="又灌浆").status_code == 302
    assert send(client.get(edit), mode0_factor="80").status_code == 400
    assert send(client.get(edit), mode0_factor="90%").status_code == 302
    assert Measure.objects.get().effects == [{"factor": 0.9}]


def test_carrying_over_asks_about_a_figure_that_the_new_assessment_turns_into_a_rise(world, pages, dam):
    values = {"name": "灌浆", "kind": "reinforce", "capital_cost_fen": 1, "effects": [{"probability": 0.001}]}
    measure = services.create_measure(actor=world.engineer, dam=dam, values=values)
    world.approve(world.assessment(dam, 0.0005))
    client = pages(world.engineer)
    page = typing.send(client, client.get(reverse("measures:carry_over", args=[measure.pk])))
    assert (page.status_code, typing.asked(page)) == (400, ["mode0_probability"])
    assert typing.send(client, page, tick=True).status_code == 302
