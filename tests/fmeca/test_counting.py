"""Which scores count: after a removal, a thin round or a change of wording, and in older reviews."""

from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import connection
from django.urls import reverse

from apps.approvals import services as approvals
from apps.core import guards
from apps.fmeca.models import Review
from apps.fmeca.services import rounds, tree
from apps.fmeca.tallies import outcomes
from tests.support.page_forms import forms_of
from tests.support.panel import Panel


@pytest.fixture
def panel(world):
    return Panel(world).revealed()


def outcome(panel, mode):
    return outcomes(panel.review.current()).get(mode.pk)


def remove(panel, index):
    seat = panel.review.panelists.get(user=panel.experts[index])
    return rounds.uninvite(actor=panel.facilitator, panelist=seat, reason="Designed the dam")


def again(panel, mode, *scores):
    number = rounds.open_round(actor=panel.facilitator, review=panel.review, modes=[mode]).number
    panel.score(number, mode, *scores)
    panel.close(number)


def reword(panel, keep_scores=None, **values):
    mode = panel.split.current()
    actor = panel.facilitator
    return tree.update_mode(actor=actor, mode=mode, version=mode.version, values=values, keep_scores=keep_scores)


def submit(panel):
    review = panel.review.current()
    return approvals.submit(actor=panel.facilitator, subject=review, version=review.version, reason="Please sign")


def mode_page(pages, panel):
    return pages(panel.facilitator).get(reverse("fmeca:mode_discussion", args=[panel.split.pk])).text


def test_a_removed_expert_stays_on_the_record_and_out_of_the_median(panel, pages):
    remove(panel, 0)
    assert outcome(panel, panel.split).tally.votes == ((3, 5), (3, 3), (4, 5))
    page = mode_page(pages, panel)
    assert ("expert1" in page, page.count("Not counted")) == (True, 1)
    rounds.invite(actor=panel.facilitator, review=panel.review, username="expert1")
    assert outcome(panel, panel.split).tally.median == (3, 3, 4)


def test_a_removal_clears_only_the_accepted_medians_that_it_moves(panel, pages):
    panel.accept(include_disputed=True)
    panel.agree(panel.unscored, (1, 1, 1), "From the design report")
    url = reverse("fmeca:panelist_remove", args=[panel.review.panelists.first().pk])
    page = pages(panel.facilitator).post(url, {"reason": "Designed the dam"}, follow=True)
    assert "Record the consensus again for: 01010102 Piping." in page.text
    assert [mode.levels for mode in panel.review.modes.all()] == [(2, 2, 2), (None, None, None), (1, 1, 1)]
    panel.accept(include_disputed=True)
    assert panel.split.current().levels == (5, 3, 5)
    rounds.invite(actor=panel.facilitator, review=panel.review, username="expert1")
    assert panel.split.current().criticality is None


def test_silence_in_a_later_round_does_not_end_a_dispute(panel, pages):
    again(panel, panel.split, (2, 3, 4))
    found = outcome(panel, panel.split)
    assert (found.tally.votes[0], found.tally.is_disputed) == ((2, 3, 5), True)
    assert panel.accept() == [panel.calm]
    assert mode_page(pages, panel).count("Carried over") == 2


def test_one_vote_of_three_is_not_agreement(panel, pages):
    again(panel, panel.split, (2, 3, 4), None, None)
    again(panel, panel.unscored, (1, 1, 1))
    assert panel.accept() == [panel.calm]
    page = pages(panel.facilitator).get(reverse("fmeca:discussion", args=[panel.review.pk]))
    assert (page.text.count("Few votes"), page.context["ticked"]) == (2, {panel.split.pk, panel.unscored.pk})
    assert len(panel.accept(include_disputed=True)) == 2


@pytest.mark.parametrize(
    ("scored", "typed", "is_slip"),
    [
        ("Pipnig", "Piping", True),
        ("piping", "Piping.", True),
        ("坝体管勇", "坝体管涌", True),
        ("Piping", "Sliding", False),
        ("均质坝体填土发生滑坡", "均质坝体填土发生裂缝", False),
        ("上游坡滑动", "下游坡滑动", False),
        ("坝体渗漏", "坝基渗漏", False),
        ("进口淤堵", "出口淤堵", False),
        ("纵向裂缝", "横向裂缝", False),
        ("Gate 1 jams", "Gate 2 jams", False),
    ],
)
def test_only_a_slip_is_corrected_without_a_question(panel, scored, typed, is_slip):
    panel.review.modes.filter(pk=panel.split.pk).update(name=scored)
    if is_slip:
        assert reword(panel, name=typed).name == typed
    else:
        with pytest.raises(ValidationError, match="old name"):
            reword(panel, name=typed)
        assert panel.split.current().name == scored
    assert outcome(panel, panel.split).tally.median == (3, 3, 4)


def test_slips_add_up(panel):
    reword(panel, name="Siding")
    with pytest.raises(ValidationError, match="old name"):
        reword(panel, name="Sliding")


def test_a_mode_that_changes_its_meaning_loses_its_scores_for_good(panel, pages):
    panel.accept(include_disputed=True)
    client, url = pages(panel.facilitator), reverse("fmeca:mode_edit", args=[panel.split.pk])
    typed = forms_of(client.get(url))[0].values() | {"name": "Overtopping"}
    assert "Say whether those scores still apply" in client.post(url, typed).text
    assert client.post(url, typed | {"keep_scores": "no"}).status_code == 302
    assert (outcome(panel, panel.split), panel.split.current().criticality) == (None, None)
    assert mode_page(pages, panel).count("Not counted") == 3
    again(panel, panel.split, (2, 2, 2))
    assert outcome(panel, panel.split).tally.votes == ((2,), (2,), (2,))


@pytest.mark.parametrize("code", ["01", "010101"])
@pytest.mark.parametrize("keep", [True, False])
def test_renaming_a_part_asks_about_the_modes_under_it(panel, api, code, keep):
    url = f"/api/v1/fmeca-nodes/{panel.review.nodes.get(code=code).pk}/"
    client, body = api(panel.facilitator), {"version": 1, "name": "Spillway"}
    assert list(client.patch(url, body).json()) == ["keep_scores"]
    assert client.patch(url, body | {"keep_scores": keep}).status_code == 200
    assert [bool(outcome(panel, mode)) for mode in (panel.calm, panel.split)] == [keep, keep]


def test_a_removed_experts_scores_do_not_come_back_to_another_mode(panel):
    again(panel, panel.split, (2, 3, 4), None, None)
    remove(panel, 0)
    with pytest.raises(ValidationError, match="old name"):
        reword(panel, name="Overtopping")
    reword(panel, name="Overtopping", keep_scores=False)
    rounds.invite(actor=panel.facilitator, review=panel.review, username="expert1")
    assert outcome(panel, panel.split) is None


def test_what_nobody_scored_is_renamed_freely(panel, api):
    body = {"version": panel.unscored.current().version, "name": "Overtopping"}
    assert api(panel.facilitator).patch(f"/api/v1/fmeca-modes/{panel.unscored.pk}/", body).json()["rewordings"] == []


def test_signers_see_the_wording_that_was_scored(panel, pages):
    reword(panel, name="Internal erosion", keep_scores=True)
    reword(panel, final_effect="Breach")
    panel.accept(include_disputed=True)
    panel.agree(panel.unscored, (1, 1, 1), "From the design report")
    page = pages(panel.experts[0]).get(submit(panel).get_absolute_url()).text
    assert "After round 1, “Piping” was changed to “Internal erosion”. The scores were kept." in page
    assert "“—” was changed to “Breach”" in page


def test_a_resubmission_names_its_rewordings_in_words(panel, pages):
    panel.accept(include_disputed=True)
    panel.agree(panel.unscored, (1, 1, 1), "From the design report")
    approvals.return_for_changes(actor=panel.experts[0], approval=submit(panel), version=1, reason="Rename it")
    reword(panel, name="Internal erosion", keep_scores=True)
    page = pages(panel.experts[0]).get(submit(panel).get_absolute_url()).text
    assert ("<td>Changed after scoring</td>" in page, "rewordings" in page) == (True, False)


def test_a_review_submitted_before_these_rules_keeps_its_medians_until_it_is_returned(world, panel, pages):
    panel.accept(include_disputed=True)
    panel.agree(panel.unscored, (1, 1, 1), "From the design report")
    panel.review.panelists.filter(user=panel.experts[0]).delete()  # all that a removal used to do
    with pytest.raises(ValidationError, match="median has changed"):
        submit(panel)
    review = panel.review.current()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("apps.fmeca.submission.outdated_medians", lambda review: [])
        approval = submit(panel)
    guards.remove()
    migration = import_module("apps.fmeca.migrations.0002_votes_that_count")
    migration.keep_the_rules_that_were_signed(apps, SimpleNamespace(connection=connection))
    guards.install()

    assert outcome(panel, panel.split).tally.median == (3, 3, 4)
    assert "Not the median" not in mode_page(pages, panel)
    assert "are in the medians that were submitted" in pages(world.viewer).get(approval.get_absolute_url()).text
    approvals.return_for_changes(actor=panel.experts[1], approval=approval, version=1, reason="Recount")
    panel.agree(panel.split, (5, 3, 5))
    submit(panel)
    assert outcomes(Review.objects.get(pk=review.pk))[panel.split.pk].tally.median == (5, 3, 5)
