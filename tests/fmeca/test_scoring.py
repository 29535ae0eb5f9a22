"""Saving and finishing, and that an open round's scores are their author's alone."""

import re

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError
from apps.fmeca.models import Score
from apps.fmeca.services import scoring
from tests.support.scoring_panel import Panel, levels
from tests.support.walk import routes, text_of, undone


@pytest.fixture
def panel(world):
    return Panel(world)


def test_cells_are_saved_and_cleared_one_by_one(panel):
    panel.save(likelihood=4)
    panel.save(consequence_likelihood=3)
    assert panel.save(severity=5).criticality == 19  # Sheng 2008, table 6
    assert panel.save(likelihood=None).criticality is None
    assert Score.objects.get().levels == (None, 3, 5)


def test_abstaining_and_levels_exclude_each_other(panel):
    panel.save(**levels(1, 2, 3))
    assert panel.save(abstained=True).levels == (None, None, None)
    panel.save(severity=2)
    assert list(Score.objects.values_list("severity", "abstained")) == [(2, False)]


@pytest.mark.parametrize(
    "values",
    [
        *({"severity": bad} for bad in (0, 6, 2.0, "3", True)),
        {"user": 1},
        {"abstained": None},
        {"abstained": True, "severity": 1},
    ],
)
def test_one_bad_row_stores_none(panel, values):
    entries = [scoring.Entry(panel.modes[0].pk, levels(1, 1, 1)), scoring.Entry(panel.modes[1].pk, values)]
    with pytest.raises(ValidationError):
        scoring.save_scores(actor=panel.experts[0], review=panel.review, round_number=1, entries=entries)
    assert not Score.objects.exists()


def test_only_panelists_score_and_only_the_open_rounds_modes(panel, world):
    for stranger in (world.engineer, world.admin):
        with pytest.raises(PermissionDenied):
            panel.save(stranger, severity=1)
    panel.close()
    panel.open(panel.modes[1:])
    with pytest.raises(ConflictError, match="not counted"):
        panel.save(severity=1)
    with pytest.raises(ValidationError, match="does not hold"):
        panel.save(number=2, severity=1)
    with pytest.raises(ConflictError, match="not open"):
        panel.save(number=3, severity=1)
    assert not Score.objects.exists()


def test_a_stale_tab_is_refused_but_a_repeat_is_not(panel):
    panel.save(severity=2, seen={"severity": None})
    with pytest.raises(ConflictError, match="another window"):
        panel.save(severity=4, seen={"severity": None})
    panel.close()
    assert panel.save(severity=2, seen={"severity": None}).severity == 2


def test_finishing_names_the_gaps_and_a_new_gap_undoes_it(panel):
    panel.save(**levels(1, 2, 3))
    panel.save(mode=1, severity=1)
    with pytest.raises(ValidationError, match=r"\(2\): 01010101 mode 1; 01010101 mode 2"):
        panel.finish()
    panel.save(mode=1, abstained=True)
    panel.save(mode=2, abstained=True)
    assert panel.finish().finished_round == panel.finish().finished_round == 1
    assert list(AuditEvent.objects.filter(action=scoring.FINISHED).values_list("before", "after")) == [({}, {})]
    panel.save(severity=5)
    assert panel.review.panelists.first().finished_round == 1
    panel.save(severity=None)
    assert panel.review.panelists.first().finished_round == 0


def test_the_api_saves_refuses_and_reveals(panel, api, world):
    url, client = f"/api/v1/fmeca-sessions/{panel.review.pk}/", api(panel.experts[0])
    body = {"round": 1, "scores": [{"mode": mode.pk, **levels(4, 3, 5)} for mode in panel.modes]}
    assert client.post(url + "finish/", {"round": 1}).status_code == 400
    assert [row["criticality"] for row in client.post(url + "scores/", body).json()["scores"]] == [19] * 3
    assert client.post(url + "finish/", {"round": 1}).status_code == 200
    stale = {"round": 1, "scores": [{"mode": panel.modes[0].pk, "severity": 1, "seen": {"severity": 2}}]}
    refusal = client.post(url + "scores/", stale)
    assert (refusal.status_code, refusal.json()["current"]["severity"]) == (409, 5)
    assert api(world.engineer).post(url + "scores/", body).status_code == 403
    readers = (*panel.experts, world.engineer, world.admin)
    assert [api(user).get(url + "scores/").json()["count"] for user in readers] == [3, 0, 0, 0]
    panel.close()
    assert [api(user).get(url + "scores/").json()["count"] for user in readers] == [3, 3, 3, 3]
    assert client.get(url + "scores/?round=2").json()["count"] == 0
    assert client.get(url + "scores/?round=x").status_code == 400
    assert client.post(url + "scores/", body).status_code == 409


def _everything_seen(panel, client):
    """Every page, export and API answer about the review or the audit log, as this client gets it."""
    rows = {"review": panel.review, "mode": panel.modes[0], "node": panel.modes[0].element, "dam": panel.review.dam}
    seen = {}
    for route in routes():
        if ("fmeca" in route.name or "audit" in route.name) and set(route.models.values()) <= rows.keys():
            url = route.url({parameter: rows[model] for parameter, model in route.models.items()})
            for query in ("", "?export=xlsx"):
                with undone(client):
                    seen[url + query] = text_of(client.get(url + query))
    return seen


@pytest.mark.parametrize("reader", ["facilitator", "superuser", "colleague"])
def test_nothing_that_others_get_depends_on_an_open_score(panel, world, pages, reader):
    client = pages({"facilitator": world.engineer, "superuser": world.admin, "colleague": panel.experts[1]}[reader])
    panel.save(**levels(2, 2, 2))
    panel.close()
    panel.open()
    panel.save(panel.experts[1], number=2, **levels(1, 1, 1))
    # How many modes an expert has answered is shown to the others, so that stays the same here.
    panel.save(number=2, abstained=True)
    panel.save(number=2, mode=1, **levels(1, 1, 1))
    events, before = AuditEvent.objects.count(), _everything_seen(panel, client)
    panel.save(number=2, **levels(5, 4, 5))
    panel.save(number=2, mode=1, abstained=True)
    panel.save(number=2, mode=2, severity=5)
    after = _everything_seen(panel, client)
    assert AuditEvent.objects.count() == events
    assert len(before) > 10
    assert [url for url in before if _steady(before[url]) != _steady(after[url])] == []


def _steady(text):
    """Without what differs between any two requests: tokens, and the times in headers and workbooks."""
    times = r"\d{4}-\d\d-\d\dT[\d:]+Z|\d\d:\d\d:\d\d GMT|'Content-Length', '\d+'"
    return re.sub(rf"\b[A-Za-z0-9]{{64}}\b|{times}|Set-Cookie: .*?SameSite=\w+", "", text)


def test_a_later_round_shows_the_experts_own_score_and_the_median(panel, pages):
    panel.save(**levels(1, 2, 3))
    panel.save(panel.experts[1], **levels(4, 1, 5))
    panel.close()
    client, url = pages(panel.experts[0]), reverse("fmeca:score", args=[panel.review.pk])
    assert "No round is open" in client.get(url).text
    panel.open(panel.modes[:1])
    page = client.get(url).text
    assert re.findall(r"mine (\d)<br>median (\d)", page) == [("1", "4"), ("2", "2"), ("3", "5")]
    assert re.findall(r'data-scale="\w+"\s+value="(\d?)"', page) == ["", "", ""]
