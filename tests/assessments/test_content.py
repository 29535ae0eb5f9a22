"""Cleaning, comparing and showing an assessment's content."""

import json
from math import nextafter

import pytest
from django.template.loader import render_to_string

from apps.assessments import bases
from apps.assessments.content import ContentError, clean, compare, from_figures, to_figures
from apps.assessments.tree_drawing import tree_drawing
from damrisk import FACTORS
from tests.support.nested import replaced

BREACH = [{"name": "Breach", "probability": 0.3, "fails": True}, {"name": "Holds", "probability": 0.7, "fails": False}]
TREE = {
    "name": "Flood",
    "branches": [
        {"name": "Overtopped", "probability": 0.01, "branches": BREACH},
        {"name": "Passed", "probability": 0.99, "fails": False},
    ],
}
OVERTOPPING = {
    "name": "Overtopping",
    "load": "flood",
    "evidence": "<b>Narrow</b> spillway",
    "probability": 0.9,
    "probability_low": 0.001,
    "probability_high": 0.003,
    "probability_basis": {"method": "event_tree", "tree": TREE},
    "life_loss_basis": {"method": "dekay_mcclelland", "population": 460_000, "warning_hours": 0.25, "high_force": True},
    "economic_loss_yuan": 1_057_000,
    "social_env_index_basis": {
        "method": "factors",
        "population": 10_000,
        "factors": {key: {"class": 1, "value": 1} for key in FACTORS} | {"river": {"class": 3}},
    },
    "environmental_loss_yuan_basis": {
        "method": "land",
        "areas": [{"land": "paddy", "area_ha": 100, "share": 0.5, "years": 2}],
    },
}
PIPING = {"name": "Piping", "probability_basis": {"method": "verbal", "band": "very_unlikely", "value": 0.002}}
FULL = {"modes": [OVERTOPPING, PIPING], "exclusive": True, "death_probability": 0.5, "summary": "Synthetic"}
JUNK = [None, "", "x", "\0", "\ud800", "x" * 10_001, True, -1, 0, 2, 10**5000, float("nan"), float("inf"), [], [[]], {}]


def places(value, path=()):
    yield path, value
    if isinstance(value, (dict, list)):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def problems(content):
    with pytest.raises(ContentError) as caught:
        clean(content)
    assert caught.value.message_dict == {"content": [str(problem) for problem in caught.value.problems]}
    return [(problem.path, str(problem)) for problem in caught.value.problems]


def test_a_basis_overrides_the_figure_sent():
    first, second = clean(FULL)["modes"]
    assert (first["probability"], second["probability"]) == pytest.approx((0.003, 0.002))
    assert round(first["life_loss"]) == 2334
    assert first["social_env_index"] == 3 * 3.5
    assert first["environmental_loss_yuan"] == pytest.approx(1482.67 * 389)


def test_a_draft_may_be_incomplete():
    assert clean({}) == {"modes": []}
    mode = {"name": " ", "probability": None, "life_loss": 0, "life_loss_basis": {}}
    assert clean({"modes": [mode, {}], "exclusive": False, "summary": ""}) == {"modes": [{"life_loss": 0}, {}]}


@pytest.mark.slow
def test_junk_anywhere_is_refused_or_cleaned_for_good():
    for path, _ in places(FULL):
        for junk in [*JUNK, {"method": []}]:
            try:
                cleaned = clean(replaced(FULL, path, junk))
            except ContentError as error:
                text = "".join(error.messages)
                assert "\0" not in text
                assert 0 < len(text.encode()) < 2000
            else:
                assert json.dumps(clean(cleaned)) == json.dumps(cleaned, allow_nan=False)
                assert compare(cleaned, cleaned) == []


def test_every_fault_is_reported_with_its_place():
    tree = replaced(TREE, ("branches", 0, "branches", 1, "probability"), 0.6)
    first = {"name": "Slide", "probability_basis": {"method": "event_tree", "tree": tree}, "deaths": 1}
    second = {"life_loss": 5, "life_loss_low": 6, "life_loss_high": 4, "social_env_index": 0}
    found = dict(problems({"modes": [first, second], "consequence_score": 2}))
    assert found.pop(("modes", 0, "probability_basis", "tree", "branches", 0)) == (
        "Mode 1 “Slide” › Failure probability (per year): The branches of “1 Overtopped” add up to 0.9, not 1."
    )
    assert found.pop(("modes", 0)) == "Mode 1 “Slide”: Unknown fields: deaths."
    assert [path[-1] for path in found] == ["life_loss_low", "life_loss_high", "social_env_index", "consequence_score"]


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("modes",), [{}] * 51, "at most 50"),
        (("modes",), [{"probability": 0.6}] * 2, "add up to 1.2"),
        (("modes", 1), {"life_loss_low": 2, "life_loss_high": 1}, "above the high estimate"),
        (("modes", 1, "probability_basis", "value"), 0.5, "from 0.0001 to 0.01"),
        (("modes", 1, "probability_basis", "method"), "land", "not one of the choices"),
        (("modes", 0, "social_env_index_basis", "factors", "river"), None, "river channel › Factor class"),
        (("modes", 0, "probability_basis", "tree", "branches", 1, "probability"), 2, "2 Passed › Branch probability"),
        (("modes", 0, "probability_basis", "tree", "branches", 1, "fails"), None, "2 Passed › Ends in failure"),
        (("modes", 0, "probability_basis", "tree", "branches"), [TREE["branches"][0]] * 70, "at most 200 nodes"),
    ],
)
def test_one_fault_gives_one_message(path, value, words):
    [(_, message)] = problems(replaced(FULL, path, value))
    assert words in message


@pytest.mark.parametrize("figures", [{}, {"consequence_score": 1}, {"failure_probability": 0, "life_loss": 7}])
def test_ledger_figures_are_clean_and_come_back(figures):
    content = from_figures(figures)
    assert json.dumps(content) == json.dumps(clean(content))
    assert to_figures(content) == figures


def test_only_one_mode_has_ledger_figures():
    assert to_figures(clean(FULL)) == to_figures(clean({})) == {}


def test_the_smallest_change_of_any_value_shows():
    content = clean(FULL)
    others = {"load": "normal", "band": "possible", "land": "forest", "class": 2}
    for path, value in places(content):
        if isinstance(value, (dict, list)) or path[-1] == "method":
            continue
        step = {bool: lambda v: not v, float: lambda v: nextafter(v, 0), str: lambda v: v + "."}
        changed = others.get(path[-1]) or step[type(value)](value)
        [(_, old, new)] = compare(content, replaced(content, path, changed))
        assert old != new, path


def test_modes_are_matched_by_name_then_position():
    piping, slide = {"name": "Piping", "economic_loss_yuan": 1_057_000}, {"name": "Slide"}
    before = {"modes": [piping, slide]}
    assert compare(before, {"modes": [{"name": "New"}, piping | {"economic_loss_yuan": 2e7}]}) == [
        ("Mode 1 “New”", "—", "Mode added"),
        ("Mode 1 “New” › Name", "—", "New"),
        ("Mode 2 “Piping” › Economic loss (10,000 yuan)", "105.7", "2,000"),
        ("Mode 2 “Slide”", "—", "Mode removed"),
        ("Mode 2 “Slide” › Name", "Slide", "—"),
    ]
    assert compare(before, {"modes": [piping, {"name": "Slip"}]}) == [("Mode 2 “Slip” › Name", "Slide", "Slip")]
    assert [row[0] for row in compare(before, {"modes": [slide, piping]})] == ["Order of the modes"]


def bases_page(content):
    return render_to_string("assessments/parts/bases.html", {"bases": bases.describe(clean(content))})


def test_bases_show_their_working():
    page = bases_page(FULL)
    for expected in ("&lt;b&gt;Narrow", "p = 0.01 × 0.3 = 0.003", "460,000^0.44", "Grade III", "Xie et al.", "57.6759"):
        assert expected in page
    assert "no printed case" not in page
    assert "no printed case" in bases_page(replaced(FULL, ("modes", 0, "life_loss_basis", "high_force"), False))


def test_a_drawing_marks_the_failing_path():
    drawing = tree_drawing(TREE)
    assert [b.title for b in drawing.branches if b.leads_to_failure] == ["Flood", "1 Overtopped", "1.1 Breach"]
    assert [b.product for b in drawing.branches if b.product] == ["0.003", "0.007", "0.99"]
    assert (drawing.total, drawing.faults) == ("0.003", [])


def test_a_faulty_tree_is_drawn_without_a_total():
    tree = replaced(TREE, ("branches", 0, "probability"), None)
    drawing = tree_drawing(replaced(tree, ("branches", 0, "branches", 1, "probability"), 0.6))
    assert [(b.probability, b.wrong_sum) for b in drawing.branches if b.faulty] == [("?", "Σ = 0.9 ≠ 1")]
    assert [b.product for b in drawing.branches if b.product] == ["—", "—", "0.99"]
    assert (drawing.total, len(drawing.faults)) == ("", 2)


def test_junk_is_drawn():
    for path, _ in places(TREE):
        for junk in JUNK:
            drawing = tree_drawing(replaced(TREE, path, junk))
            assert b"<svg" in render_to_string("assessments/parts/event_tree.html", {"drawing": drawing}).encode()
