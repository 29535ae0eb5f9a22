"""Opening a review from each source, and changing its tree."""

import re
from pathlib import Path

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import Http404

from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError, StaleVersionError
from apps.fmeca.models import Review
from apps.fmeca.outline import outline_of_review
from apps.fmeca.services import preparing, rounds, tree
from apps.fmeca.starting_points import TEMPLATES, outline_of_template
from apps.fmeca.worksheet import read_worksheet

JIANGSU = (Path(__file__).parents[2] / "examples/jiangsu-fmeca.csv").read_bytes()
CHINESE = re.compile("[\u4e00-\u9fff]")


@pytest.fixture
def element(world):
    review, node = preparing.open_review(actor=world.engineer, dam=world.dam()), None
    for name in ("大坝", "坝体", "坝顶"):
        node = tree.add_node(actor=world.engineer, review=review, parent=node, name=name)
    return node


@pytest.fixture
def add(world, element):
    return lambda name="漫顶", **values: tree.add_mode(actor=world.engineer, element=element, name=name, **values)


@pytest.mark.parametrize("key", TEMPLATES)
def test_a_template_is_complete_and_the_same_tree_in_both_languages(key):
    chinese, english = outline_of_template(key, "zh-hans"), outline_of_template(key, "en")
    assert 25 <= len(english.modes) <= 35
    assert {"Spillway", "Outlet works"} <= {node["name"] for node in english.nodes.values()}
    assert chinese.links == english.links != []
    assert all(link.source != link.target for link in english.links)
    for ours, theirs in zip(chinese.modes, english.modes, strict=True):
        assert ours["code"] == theirs["code"]
        for name in ("function", "name", "cause", "direct_effect", "final_effect"):
            assert CHINESE.search(ours[name])
            assert theirs[name]
            assert not CHINESE.search(theirs[name])


def test_an_earlier_review_brings_its_tree_and_links_but_no_levels(world):
    earlier = preparing.open_review(actor=world.engineer, dam=world.dam(), template="arch", language="zh-hans")
    earlier.modes.update(severity=5)
    copy = preparing.open_review(actor=world.engineer, dam=world.dam("二库"), earlier=earlier)
    old, new = outline_of_review(earlier), outline_of_review(copy)
    assert (new.nodes, new.modes, sorted(new.links)) == (old.nodes, old.modes, sorted(old.links))
    assert copy.modes.get(name="洪水漫顶").triggers.get() == copy.modes.get(name="抗力岩体冲刷")
    assert not copy.modes.exclude(severity=None)
    with pytest.raises(Http404):
        preparing.open_review(actor=world.outsider, dam=world.dam(region=world.other_county), earlier=earlier)


def test_a_worksheets_levels_become_the_consensus(world):
    worksheet = read_worksheet(JIANGSU)
    review = preparing.open_review(actor=world.engineer, dam=world.dam(), worksheet=worksheet)
    assert len(worksheet.rows) == 15
    assert [(m.code, m.levels) for m in review.modes.order_by("pk")] == [(r.code, r.levels) for r in worksheet.rows]


def test_a_worksheets_links_survive_rows_without_a_mode(world):
    data = "code,element,mode,triggers,screened_out_because\n010101,A,,,dry\n01010201,B,x,y,\n01010202,B,y,,\n"
    review = preparing.open_review(actor=world.engineer, dam=world.dam(), worksheet=read_worksheet(data.encode()))
    assert review.modes.get(name="x").triggers.get().name == "y"
    assert review.nodes.get(code="010101").screened_out_because == "dry"


def test_opening_is_refused_without_the_right_or_one_good_source(world):
    dam = world.dam()
    with pytest.raises(PermissionDenied):
        preparing.open_review(actor=world.viewer, dam=dam)
    bad = read_worksheet(b"code,element,mode\n01,A,x\n")
    for source in (
        {"template": "../x"},
        {"worksheet": bad},
        {"template": "arch", "worksheet": read_worksheet(JIANGSU)},
    ):
        with pytest.raises(ValidationError):
            preparing.open_review(actor=world.engineer, dam=dam, **source)
    assert not Review.objects.exists()


def test_modes_of_one_named_function_share_its_code(world, add):
    modes = [add(function=function) for function in ("挡水", "", "挡水", "")]
    assert [mode.code for mode in modes] == ["01010101", "01010102", "01010101", "01010103"]
    for place, function, code in ((2, "通行", "01010104"), (1, "防浪", "01010102"), (3, "挡水", "01010101")):
        moved = tree.update_mode(actor=world.engineer, mode=modes[place], version=1, values={"function": function})
        assert moved.current().code == code


def test_the_hundredth_code_and_too_many_modes_are_refused(world, add, monkeypatch):
    modes = [add() for _ in range(99)]
    with pytest.raises(ValidationError, match="All 99"):
        add()
    tree.delete_mode(actor=world.engineer, mode=modes[6], version=1)
    assert add(function="挡水").code == "01010107"
    monkeypatch.setattr("apps.fmeca.services.tree.MAX_MODES", 99)
    with pytest.raises(ValidationError, match="at most 99"):
        add(function="挡水")


def test_links_stay_within_the_review_and_make_a_new_version(world, add):
    first, second = add(), add("滑坡")
    foreign = preparing.open_review(actor=world.engineer, dam=world.dam("二库"), template="arch").modes.first()
    for target in (first, foreign):
        with pytest.raises(ValidationError, match="same review"):
            tree.update_mode(actor=world.engineer, mode=first, version=1, values={"triggers": [target]})
    tree.update_mode(actor=world.engineer, mode=first, version=1, values={"triggers": [second]})
    assert AuditEvent.objects.get(action="fmeca.mode_changed").after == {"triggers": ["01010102 滑坡"]}
    with pytest.raises(StaleVersionError):
        tree.update_mode(actor=world.engineer, mode=first, version=1, values={"name": "x"})


def test_screening_out_needs_a_reason_and_can_be_undone(world, element, add):
    mode, considered = add(), element.review.modes.considered
    with pytest.raises(ValidationError, match="Say why"):
        tree.screen_out(actor=world.engineer, element=element, version=1, reason=" ")
    tree.screen_out(actor=world.engineer, element=element, version=1, reason="无此结构")
    assert not considered()
    tree.bring_back(actor=world.engineer, element=element, version=2)
    assert list(considered()) == [mode]


def test_what_a_round_has_held_cannot_be_deleted(world, element, add):
    held, review, actor = add(), element.review, world.engineer
    rounds.invite(actor=actor, review=review, username="reviewer")
    rounds.open_round(actor=actor, review=review)
    with pytest.raises(ConflictError, match="round is open"):
        add()
    rounds.close_round(actor=actor, review=review, number=1)
    tree.delete_mode(actor=actor, mode=add("滑坡", triggers=[held]), version=1)
    with pytest.raises(ConflictError, match="stays on the record"):
        tree.delete_node(actor=actor, node=review.nodes.get(code="01"), version=1)
    assert list(review.modes.all()) == [held]


def test_deleting_a_subsystem_takes_only_its_own_branch_and_logs_it(world, element, add):
    add(cause="洪水")
    review = element.review
    other = tree.add_node(actor=world.engineer, review=review, name="溢洪道")
    tree.delete_node(actor=world.engineer, node=review.nodes.get(code="01"), version=1)
    assert list(review.nodes.all()) == [other]
    assert AuditEvent.objects.get(action="fmeca.mode_deleted").before == {"name": "漫顶", "cause": "洪水"}
