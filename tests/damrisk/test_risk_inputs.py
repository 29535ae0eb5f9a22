"""Validation, storage and look-ups."""

import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import damrisk
from damrisk import BUILT_IN, Criteria, DamRisk, FailureMode, InputError


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("probability", 1.5),
        ("probability", float("nan")),
        ("probability", "5%"),
        ("probability", True),
        ("life_loss", -1),
        ("economic_loss_yuan", float("inf")),
        ("social_env_index", 0.5),
        ("load", "wind"),
    ],
)
def test_a_bad_mode_is_refused_with_its_field_and_value(field, value):
    with pytest.raises(InputError, match=re.escape(str(value))) as caught:
        FailureMode.from_dict({field: value})
    assert caught.value.field == field


@pytest.mark.parametrize(
    "data",
    [
        {"consequence_score": 1.1},
        {"death_probability": -0.1},
        {"capacity_m3": -1},
        {"exclusive": "no"},
        {"modes": [3]},
        {"modes": [{"probability": 0.6}] * 2, "exclusive": True},
    ],
)
def test_a_bad_dam_is_refused(data):
    with pytest.raises(InputError) as caught:
        DamRisk.from_dict(data)
    assert caught.value.field == next(iter(data))


def test_a_stored_mode_may_have_more_or_fewer_keys():
    assert FailureMode.from_dict({"note": "x", "life_loss": 3}) == FailureMode("", None, life_loss=3)


@pytest.mark.parametrize("key", BUILT_IN)
def test_criteria_survive_json(key):
    assert Criteria.from_dict(json.loads(json.dumps(BUILT_IN[key].to_dict()))) == BUILT_IN[key]


@pytest.mark.parametrize(
    "change",
    [
        {"weights": [0.5, 0.5, 0.5]},
        {"weights": [1]},
        {"wieghts": [1, 0, 0]},
        {"bands": [10, 0.1]},
        {"b": None},
        {"title": ""},
        {"province_exponents": {"Utah": 1}},
        {"lines": {}},
        {"lines": {"societal": {}}},
        {"lines": {"societal": {"limit": {}}}},
        {"lines": {"individual": {"limit": {"constant": 1e-3}}}},
        {"lines": {"societal": {"limit": {"constant": 1e-3}, "target": {"constant": 1e-2}}}},
        {"lines": {"societal": {"limit": {"constant": 1e-2, "exponent": 2}, "target": {"constant": 1e-3}}}},
    ],
)
def test_bad_criteria_are_refused(change):
    with pytest.raises(InputError) as caught:
        Criteria.from_dict(BUILT_IN["china"].to_dict() | change)
    assert str(caught.value)


def test_size_classes_include_their_lower_bound():
    bounds = (1e9, 1e8, 1e7, 1e6, 1e5)
    classes = ["large_1", "large_2", "medium", "small_1", "small_2", None]
    assert [damrisk.size_class(bound) for bound in (*bounds, None)] == classes
    assert [damrisk.size_class(bound - 10) for bound in bounds] == classes[1:]


def test_provinces():
    for text in ("河南省", " 河 南", "HENAN", "Henan Province", "410000", "河南省安阳市"):
        assert damrisk.province_name(text) == "河南"
    texts = ("广西壮族自治区", "Shanxi", "Shaanxi", "河北区", "", None)
    assert [damrisk.province_name(text) for text in texts] == ["广西", "山西", "陕西", None, None, None]
    assert (damrisk.full_province_name("宁夏"), damrisk.province_code("宁夏")) == ("宁夏回族自治区", "640000")
    groups = Counter(damrisk.province_group(province.full_name) for province in damrisk.PROVINCES)
    assert groups == {"east": 11, "central": 8, "west": 12, None: 3}


def test_import_stays_light():
    code = "import sys, damrisk; assert not {'numpy', 'scipy', 'django'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])
