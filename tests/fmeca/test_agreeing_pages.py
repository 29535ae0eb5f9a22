import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from apps.fmeca.models import Mode, Panelist, Remark, Score
from apps.fmeca.services import agreeing, rounds
from tests.support.panel import Panel


@pytest.fixture
def panel(world):
    return Panel(world).revealed()


def overview(panel):
    return reverse("fmeca:discussion", args=[panel.review.pk])


def page_of(mode):
    return reverse("fmeca:mode_discussion", args=[mode.pk])


def test_the_disputed_mode_comes_first_with_its_votes_and_is_ticked(panel, pages):
    text = pages(panel.facilitator).get(overview(panel)).text
    assert text.index("Piping") < text.index("Cracking") < text.index("Sliding")
    assert "Very serious × 2; Extremely serious × 1" in text
    assert "3 · 3 · 4 → <b>16</b>" in text
    assert re.findall(r'id="tick-(\d+)"[^>]* checked', text) == [str(panel.split.pk)]
    assert 'name="step"' not in pages(panel.experts[0]).get(overview(panel)).text


def test_the_facilitator_accepts_medians_and_opens_another_round(panel, pages):
    client = pages(panel.facilitator)
    assert pages(panel.experts[0]).post(overview(panel), {"step": "all"}).status_code == 403
    assert "Medians accepted: 1." in client.post(overview(panel), {"step": "undisputed"}, follow=True).text
    assert "Choose at least one" in client.post(overview(panel), {"step": "round"}).text
    assert client.post(overview(panel), {"step": "round", "modes": [panel.split.pk]}).status_code == 302
    assert list(panel.review.open_round().modes.all()) == [panel.split]


def test_scores_of_an_open_round_change_no_page(panel, pages, api):
    rounds.open_round(actor=panel.facilitator, review=panel.review)

    def shown():
        urls = (overview(panel), page_of(panel.split))
        texts = [pages(user).get(url).text for user in (panel.facilitator, panel.experts[2]) for url in urls]
        tally = api(panel.facilitator).get(f"{panel.api_url}tally/").json()
        return [re.sub(r'\w{64}|data-(login|seconds)="[^"]*"', "token", text) for text in texts], tally

    before = shown()
    panel.score(2, panel.split, (5, 5, 5), None)
    assert shown() == before
    panel.close(2)
    assert "5 Certain" in pages(panel.experts[2]).get(page_of(panel.split)).text


def test_a_poll_is_empty_until_the_review_changes(panel, pages):
    client, seen = pages(panel.experts[0]), {"seen": panel.review.current().version}
    urls = (overview(panel), page_of(panel.split))
    assert [client.get(url, seen).status_code for url in urls] == [204, 204]
    agreeing.add_remark(actor=panel.experts[1], mode=panel.split, text="<b>wet</b>")
    assert all("&lt;b&gt;wet" in client.get(url, seen).text for url in urls)


def test_refusals_keep_the_typing(panel, pages):
    client, url = pages(panel.facilitator), page_of(panel.split)
    typed = {"step": "consensus", "version": 2, "likelihood": 4, "consequence_likelihood": 3, "severity": 4}
    refused = client.post(url, typed)
    assert refused.status_code == 400
    assert "Say why." in refused.text
    assert '<option value="4" selected>4 Likely' in refused.text
    panel.agree(panel.split, (3, 3, 4))
    stale = client.post(url, typed | {"reason": "My own words"})
    assert (stale.status_code, panel.split.current().likelihood) == (409, 3)
    assert 'id="conflicts"' in stale.text
    assert "My own words" in stale.text
    rounds.open_round(actor=panel.facilitator, review=panel.review)
    late = pages(panel.experts[0]).post(url, {"step": "dissent", "text": "A long argument"})
    assert late.status_code == 409
    assert "A long argument</textarea>" in late.text


def test_queries_do_not_grow_with_300_modes_and_20_experts(panel, pages, api, django_user_model):
    client, rest, review = pages(panel.facilitator), api(panel.facilitator), panel.review
    rest.get(panel.api_url)

    def queries():
        with CaptureQueriesContext(connection) as made:
            answers = client.get(overview(panel)), client.get(page_of(panel.split)), rest.get(f"{panel.api_url}tally/")
        assert [answer.status_code for answer in answers] == [200] * 3
        return len(made)

    few = queries()
    users = django_user_model.objects.bulk_create(django_user_model(username=f"more{n}") for n in range(17))
    Panelist.objects.bulk_create(Panelist(review=review, user=user) for user in users)
    Mode.objects.bulk_create(Mode(review=review, element=panel.element, code="01010199", name=n) for n in range(297))
    held, modes = rounds.open_round(actor=panel.facilitator, review=review), list(review.modes.all())
    Score.objects.bulk_create(
        Score(round=held, mode=mode, user=user, likelihood=user.pk % 5 + 1, consequence_likelihood=3, severity=3)
        for mode in modes
        for user in (*users, *panel.experts)
    )
    panel.close(2)
    Remark.objects.bulk_create(Remark(review=review, mode=mode, user=users[0], text="Seen") for mode in modes)
    assert queries() == few
