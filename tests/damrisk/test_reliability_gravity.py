from copy import deepcopy

import pytest

from damrisk.messages import InputError
from damrisk.reliability.gravity import CHEN_2019, GravityDam

EQUATION_13 = "(89868 + 3.75*Hd**2 - 725*Hd - 20*Hu - 372.5*Hu*alpha + 372.5*Hd*alpha)*f + 74.5*c - 5*Hu**2 + 5*Hd**2"


def with_section(**changes):
    return {**CHEN_2019, "section": {**CHEN_2019["section"], **changes}}


def test_the_papers_section_gives_equation_13():
    assert GravityDam.from_dict(CHEN_2019).problem().limit_state == EQUATION_13


def test_a_dam_survives_its_json_form():
    assert GravityDam.from_dict(CHEN_2019).to_dict() == CHEN_2019


@pytest.mark.parametrize(
    ("changes", "area"),
    [
        ({}, 7 * 100 + 67.5 * 90 / 2),
        ({"crest_width_m": 0, "base_width_m": 75}, 75 * 100 / 2),
        ({"crest_width_m": 74.5, "downstream_slope": 0}, 74.5 * 100),
    ],
)
def test_the_area_follows_the_outline_unless_it_is_given(changes, area):
    assert GravityDam.from_dict(with_section(area_m2=None, **changes)).section.weight_kn == pytest.approx(24 * area)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("height_m", 0),
        ("height_m", None),
        ("crest_width_m", 80),
        ("base_width_m", 83),
        ("drain_distance_m", 75),
        ("downstream_slope", float("nan")),
        ("water_unit_weight_kn_m3", 1000),
        ("area_m2", 7451),
    ],
)
def test_an_impossible_section_names_its_field(name, value):
    with pytest.raises(InputError) as caught:
        GravityDam.from_dict(with_section(**{name: value}))
    assert caught.value.field == f"section.{name}"


@pytest.mark.parametrize(("index", "mean"), [(0, 101), (1, 96), (2, -1), (4, 1.2)])
def test_an_impossible_mean_names_its_variable(index, mean):
    inputs = deepcopy(CHEN_2019)
    inputs["variables"][index]["mean"] = mean
    with pytest.raises(InputError) as caught:
        GravityDam.from_dict(inputs)
    assert caught.value.field == f"variables.{index}.mean"


def test_every_variable_is_needed():
    with pytest.raises(InputError, match="each once"):
        GravityDam.from_dict({**CHEN_2019, "variables": CHEN_2019["variables"][:4]})
