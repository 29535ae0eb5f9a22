"""What a failure in one stage does to the others."""

from types import SimpleNamespace

import pytest

from tests.browser.year.stages import Stages
from tests.browser.year.tour import Tour


@pytest.fixture
def tour():
    return Tour(None, SimpleNamespace(url="", log=lambda name: ""), "en")


def finds_a_wrong_figure(tour):
    with tour.going_on():
        raise AssertionError("4,381")


def finds_no_button(tour):
    tour.problems.append("Console error")
    raise TimeoutError("No such button")


def passes(tour):
    pass


def passes_too(tour):
    pass


def test_a_problem_fails_its_stage_and_no_other(tour):
    stages = Stages(tour, {finds_a_wrong_figure: [], passes: [finds_a_wrong_figure]})
    with pytest.raises(AssertionError, match="4,381"):
        stages.check(finds_a_wrong_figure)
    stages.check(passes)


def test_those_that_need_an_unfinished_stage_name_it(tour):
    stages = Stages(tour, {finds_no_button: [], passes: [finds_no_button], passes_too: [passes]})
    with pytest.raises(TimeoutError, match="No such button\nBefore that: Console error"):
        stages.check(finds_no_button)
    for stage in (passes, passes_too):
        with pytest.raises(pytest.skip.Exception, match="Needs the stage finds_no_button"):
            stages.check(stage)


def test_a_stage_run_alone_follows_the_earlier_ones_and_each_is_played_once(tour):
    played = []
    first, second, third = (lambda _, number=number: played.append(number) for number in (1, 2, 3))
    stages = Stages(tour, {finds_no_button: [], first: [], second: [first], third: []})
    stages.check(second)
    stages.check(first)
    assert played == [1, 2]
