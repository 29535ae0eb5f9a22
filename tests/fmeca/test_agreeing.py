"""Revealing, discussing and agreeing. Criticalities are read from table 6 of Sheng 2008."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError, StaleVersionError
from apps.fmeca.services import agreeing, rounds, tree
from tests.support.panel import Panel


@pytest.fixture
def panel(world):
    return Panel(world).revealed()


def test_the_median_needs_no_reason_and_any_other_levels_do(panel):
    assert panel.agree(panel.split, (3, 3, 4)).criticality == 16
    with pytest.raises(ValidationError, match="not the panel's median"):
        panel.agree(panel.split, (4, 3, 4), " ")
    agreed = panel.agree(panel.split, (4, 3, 4), "Seepage is rising")
    assert (agreed.criticality, agreed.consensus_reason) == (17, "Seepage is rising")
    assert AuditEvent.objects.filter(action=agreeing.AGREED, reason="Seepage is rising").count() == 1
    assert panel.agree(panel.split, (3, 3, 4)).consensus_reason == ""


def test_levels_where_nobody_scored_need_a_reason(panel):
    with pytest.raises(ValidationError, match="has not scored"):
        panel.agree(panel.unscored, (1, 1, 1))
    assert panel.agree(panel.unscored, (1, 1, 1), "From the design report").criticality == 1


@pytest.mark.parametrize("levels", [(3, 3), (3, None, 4), (0, 3, 4), (3, 3, 6), (True, 3, 4), ("3", 3, 4)])
def test_a_consensus_has_three_levels(panel, levels):
    with pytest.raises(ValidationError, match="level"):
        panel.agree(panel.split, levels, "A reason")


def test_the_last_closed_round_gives_the_median(panel):
    rounds.open_round(actor=panel.facilitator, review=panel.review, modes=[panel.split])
    with pytest.raises(ConflictError, match="round is open"):
        panel.agree(panel.calm, (2, 2, 2))
    panel.score(2, panel.split, (2, 3, 4), (3, 3, 5))
    panel.close(2)
    with pytest.raises(ValidationError):
        panel.agree(panel.split, (3, 3, 4))
    assert panel.agree(panel.split, (3, 3, 5)).criticality == 17


def test_a_consensus_is_refused_on_an_old_version_or_a_screened_out_element(panel):
    seen = panel.split.current().version
    panel.agree(panel.split, (3, 3, 4))
    with pytest.raises(StaleVersionError):
        agreeing.record_consensus(actor=panel.facilitator, mode=panel.split, version=seen, levels=(1, 1, 1), reason="x")
    tree.screen_out(actor=panel.facilitator, element=panel.element, version=1, reason="Removed")
    with pytest.raises(ConflictError, match="screened out"):
        panel.agree(panel.calm, (2, 2, 2))
    assert panel.accept() == []


def test_only_a_facilitator_agrees(panel, world):
    for actor in (panel.experts[0], world.viewer, world.outsider):
        with pytest.raises(PermissionDenied):
            agreeing.record_consensus(actor=actor, mode=panel.calm, version=2, levels=(2, 2, 2))
        with pytest.raises(PermissionDenied):
            agreeing.accept_medians(actor=actor, review=panel.review)


def test_accepting_medians_skips_the_disputed_unless_asked_and_always_the_unscored(panel):
    assert panel.accept() == [panel.calm]
    assert panel.accept(include_disputed=True) == [panel.split]
    assert [mode.criticality for mode in panel.review.modes.all()] == [6, 16, None]
    assert AuditEvent.objects.filter(action=agreeing.MEDIAN_ACCEPTED).count() == 2


def test_accepting_medians_keeps_a_recorded_consensus(panel):
    panel.agree(panel.calm, (5, 5, 5), "New cracks")
    assert panel.accept() == []
    assert panel.calm.current().levels == (5, 5, 5)


def test_a_remark_raises_the_version_and_leaves_its_expert_free_to_sign(panel):
    before = panel.review.current().version
    agreeing.add_remark(actor=panel.experts[0], mode=panel.split, text="Too low", is_dissent=True)
    agreeing.add_remark(actor=panel.facilitator, mode=panel.split, text="Noted")
    review = panel.review.current()
    assert (review.version, review.author_ids) == (before + 2, [panel.facilitator.pk])
    assert AuditEvent.objects.filter(action__in=(agreeing.REMARKED, agreeing.DISSENTED)).count() == 2


def test_who_may_remark_and_dissent(panel, world):
    for actor, is_dissent in ((panel.facilitator, True), (world.viewer, False), (world.outsider, False)):
        with pytest.raises(PermissionDenied):
            agreeing.add_remark(actor=actor, mode=panel.split, text="No", is_dissent=is_dissent)


@pytest.mark.parametrize("text", [" \n", "x" * 4001])
def test_a_remark_is_neither_empty_nor_endless(panel, text):
    with pytest.raises(ValidationError, match="Write"):
        agreeing.add_remark(actor=panel.experts[0], mode=panel.split, text=text)


def test_a_mode_in_an_open_round_takes_no_remark_and_keeps_its_dissent(panel):
    dissent = agreeing.add_remark(actor=panel.experts[0], mode=panel.split, text="Too low", is_dissent=True)
    rounds.open_round(actor=panel.facilitator, review=panel.review, modes=[panel.split])
    for actor in (panel.experts[0], panel.facilitator):
        with pytest.raises(ConflictError, match="being scored"):
            agreeing.add_remark(actor=actor, mode=panel.split, text="I gave it 5")
    other = agreeing.add_remark(actor=panel.experts[0], mode=panel.calm, text="Not in this round")
    assert list(panel.review.remarks.all()) == [dissent, other]


def test_the_api_tallies_widest_disagreement_first(panel, api):
    split, calm, unscored = api(panel.experts[0]).get(f"{panel.api_url}tally/").json()
    assert split["outcome"] == {
        "round": 1,
        "votes": {"likelihood": [1, 3, 5], "consequence_likelihood": [3, 3, 3], "severity": [4, 4, 5]},
        "abstentions": 0,
        "median": {"likelihood": 3, "consequence_likelihood": 3, "severity": 4, "criticality": 16},
        "is_disputed": True,
        "has_few_votes": False,
    }
    assert (calm["mode"], calm["outcome"]["abstentions"], calm["outcome"]["median"]["criticality"]) == (
        panel.calm.pk,
        1,
        6,
    )
    assert unscored["outcome"]["median"]["criticality"] is unscored["consensus"]["criticality"] is None


def test_the_api_records_a_consensus(panel, api):
    client, url = api(panel.facilitator), f"{panel.api_url}consensus/"
    body = {"mode": panel.split.pk, "version": 2, "likelihood": 4, "consequence_likelihood": 3, "severity": 4}
    assert list(client.post(url, body).json()) == ["reason"]
    body["reason"] = "Seepage"
    assert api(panel.experts[0]).post(url, body).status_code == 403
    assert client.post(url, body | {"mode": 10**6}).status_code == 404
    assert client.post(url, body).json() == body | {"version": 3, "criticality": 17}
    assert client.post(url, body).status_code == 409
    assert [row["mode"] for row in client.post(f"{panel.api_url}accept-medians/").json()] == [panel.calm.pk]


def test_the_api_lists_and_adds_remarks_and_changes_none(panel, api, world):
    client, url = api(panel.experts[0]), "/api/v1/fmeca-remarks/"
    body = {"mode": panel.split.pk, "text": "Too low", "is_dissent": True}
    made = client.post(url, body).json()
    assert (made["user_name"], made["is_dissent"]) == ("expert1", True)
    assert client.get(url, {"review": panel.review.pk}).json()["results"] == [made]
    assert client.get(url, {"mode": panel.calm.pk}).json()["count"] == 0
    assert client.delete(f"{url}{made['id']}/").status_code == client.patch(f"{url}{made['id']}/").status_code == 405
    assert api(world.outsider).get(url).json()["count"] == 0
    assert list(api(world.outsider).post(url, body).json()) == ["mode"]
