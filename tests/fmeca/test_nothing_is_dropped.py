"""Opening a round, and starting an assessment, keep the work that is there."""

import pytest
from django.urls import reverse

from apps.approvals import services as approvals
from apps.assessments.services import create_assessment
from apps.assessments.services.screened_drafts import Adoption, adopt
from apps.fmeca.services import preparing, rounds
from apps.fmeca.worksheet import read_worksheet
from tests.support.page_forms import forms_of

HEAD = "Element,Failure mode,Mode likelihood,Consequence likelihood,Severity\n"
BLANK = (None, None, None)


def imported(world, rows):
    worksheet = read_worksheet((HEAD + rows).encode())
    review = preparing.open_review(actor=world.engineer, dam=world.dam(), worksheet=worksheet)
    rounds.invite(actor=world.engineer, review=review, username=world.user("expert", "expert").username)
    return review.current()


@pytest.mark.parametrize(("scope", "left"), [("incomplete", (2, 3, 4)), ("all", BLANK)])
def test_the_first_round_asks_before_it_clears_levels(world, pages, scope, left):
    review = imported(world, "Core,Piping,2,3,4\nCore,Sliding,2,,4\n")
    client, url = pages(world.engineer), reverse("fmeca:round_open", args=[review.pk])
    question = client.post(url, follow=True)
    assert "Modes that have levels already: 2 of 2." in question.text
    untouched = forms_of(question)[0].values()
    assert client.post(url, untouched).status_code == 400
    assert [mode.levels for mode in review.modes.all()] == [(2, 3, 4), (2, None, 4)]
    assert client.post(url, untouched | {"scope": scope}).status_code == 302
    assert [mode.levels for mode in review.modes.all()] == [left, BLANK]


def test_a_round_that_clears_nothing_opens_at_once_but_never_by_a_link(world, pages):
    review = imported(world, "Core,Piping,,,\n")
    client, url = pages(world.engineer), reverse("fmeca:round_open", args=[review.pk])
    client.get(url)
    assert not review.rounds.exists()
    client.post(url)
    assert review.rounds.count() == 1


@pytest.fixture
def signed(world):
    review = imported(world, "Core,Piping,2,3,4\nCore,Sliding,2,2,4\n")
    approval = approvals.submit(actor=world.engineer, subject=review, version=review.version, reason="Please sign")
    approvals.sign(actor=review.panel()[0], approval=approval, version=1, reason="Agreed")
    return review


def start(world, pages, review):
    """What the page promised, and the draft's content."""
    client, url = pages(world.engineer), reverse("fmeca:results", args=[review.pk])
    promise = client.get(url).text
    client.post(url, {"modes": [mode.pk for mode in review.modes.all()]})
    return promise, review.dam.assessments.get(status="draft").content


def test_a_new_assessment_keeps_the_approved_modes_and_their_figures(world, pages, signed):
    modes = [{"name": "Overtopping", "probability": 1e-3}, {"name": "Core: Piping", "probability": 2e-4}]
    world.approve(create_assessment(actor=world.engineer, dam=signed.dam, content={"modes": modes, "summary": "2024"}))
    promise, content = start(world, pages, signed)
    assert [(mode["name"], mode.get("probability")) for mode in content["modes"]] == [
        ("Overtopping", 1e-3),
        ("Core: Piping", 2e-4),
        ("Core: Sliding", None),
    ]
    assert (content["summary"], "keeps the approved" in promise) == ("2024", True)


def test_figures_for_the_whole_dam_are_not_counted_twice_and_the_page_says_so(world, pages, signed):
    adopt(actor=world.engineer, drafts=[Adoption(signed.dam, {"modes": [{"probability": 1e-4}]}, "register")])
    world.approve(signed.dam.assessments.get())
    promise, content = start(world, pages, signed)
    assert ([mode["name"] for mode in content["modes"]], "holds only the ticked modes" in promise) == (
        ["Core: Piping", "Core: Sliding"],
        True,
    )
