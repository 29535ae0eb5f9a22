"""What the forms of an analysis ask about, and the digits that its pages show."""

import copy
import re

import pytest
from django.urls import reverse

from apps.core.text import precise
from apps.reliability import services
from apps.reliability.models import Analysis
from damrisk.reliability.gravity import CHEN_2019
from tests.dams.test_typed_figures import asked, send
from tests.support.world import run_jobs

LOWER = {"height_m": 95, "base_width_m": 70}  # 7 × 95 + 63 × 84 / 2 = 3,311 m²


@pytest.fixture
def client(world, pages):
    return pages(world.engineer)


def analysis_of(world, model, inputs):
    row = services.create_analysis(
        actor=world.engineer, dam=world.dam(capacity_m3=1e6), title="滑动", model=model, inputs=inputs, method="form"
    )
    run_jobs()
    return row


def page_of(client, name, row):
    return client.get(reverse(f"reliability:{name}", args=[row.pk]))


def test_the_weight_follows_the_typed_geometry(client, world):
    assert send(client, page_of(client, "add_gravity", world.dam()), title="滑动", **LOWER).status_code == 302
    assert Analysis.objects.get().problem().limit_state.startswith(f"({3311 * 24} ")


@pytest.mark.parametrize("changed", [LOWER, {"crest_width_m": 7.5}])
def test_a_copy_asks_before_its_old_area_overrides_a_new_geometry(client, world, changed):
    page = page_of(client, "copy", analysis_of(world, "gravity", CHEN_2019))
    question = send(client, page, **changed)
    assert asked(question) == ["area_m2"]
    assert "dam-section" in question.text
    assert send(client, question, area_m2="").status_code == 302
    assert send(client, question, tick=True).status_code == 302
    assert send(client, page, drain_distance_m=5).status_code == 302


def test_a_coefficient_of_variation_of_25_is_asked_about_and_25_per_cent_is_not(client, world):
    page, box = page_of(client, "add_gravity", world.dam()), "variables-2-scatter"
    question = send(client, page, title="滑动", **{box: "25"})
    assert asked(question) == [box]
    assert asked(send(client, page, title="滑动", **{box: "25%", "variables-2-measure": "std"})) == [box]
    assert send(client, question, **{box: "25%"}).status_code == 302
    assert send(client, question, tick=True).status_code == 302
    assert [row.inputs["variables"][2]["cov"] for row in Analysis.objects.order_by("pk")] == [0.25, 25]


def test_a_copy_is_not_asked_about_the_scatter_that_it_keeps(client, world):
    inputs = copy.deepcopy(CHEN_2019)
    inputs["variables"][3]["cov"] = 1.2
    assert send(client, page_of(client, "copy", analysis_of(world, "gravity", inputs))).status_code == 302


def test_a_sweep_of_a_coefficient_of_variation_is_asked_about_too(client, world):
    page = page_of(client, "sweep_add", analysis_of(world, "gravity", CHEN_2019))
    assert asked(send(client, page, parameter="f.cov", start="5%", stop="25")) == ["stop"]


def test_levels_that_differ_show_as_different(client, world):
    level = {"name": "H", "distribution": "normal", "mean": 1105.234, "std": 0.05}
    analysis = analysis_of(world, "formula", {"limit_state": "1105.57 - H", "variables": [level]})
    detail = client.get(analysis.get_absolute_url()).text
    assert ">1,105.234<" in detail
    assert ">1,105.57<" in detail  # the design point

    plan = {"parameter": "H.mean", "start": "1105.2", "stop": "1105.6", "steps": 5}
    url = send(client, page_of(client, "sweep_add", analysis), **plan).url
    run_jobs()
    page = client.get(url).text
    assert re.findall(r'"num">(1,10[\d.]*)<', page) == ["1,105.2", "1,105.3", "1,105.4", "1,105.5", "1,105.6"]
    assert " 1,105.41 " in page.replace("（", " ")  # β is 3.2 at 1105.57 − 3.2 × 0.05


@pytest.mark.parametrize(
    ("value", "step", "shown"),
    [
        (1105.2400000000002, 0.04, "1,105.24"),
        (1002.5, 2.5, "1,002.5"),
        (1.0015e-5, 5e-9, "1.0015×10⁻⁵"),
        (5.5e-17, 0.1, "0"),
        (100 / 3, 50 / 3, "33.33"),
        (1105.24, 0, "1,105"),
    ],
)
def test_digits_follow_the_step(value, step, shown):
    assert precise(value, step) == shown
