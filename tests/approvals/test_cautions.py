"""Signers see things as they stand now. 2e-4 × 10 deaths is 2e-3: tolerable under 0.01 / x, not under 0.001 / x."""

from datetime import timedelta

import pytest
from django.utils import timezone, translation

from apps.approvals import services
from apps.approvals.briefing import Briefing
from apps.dams.services import update_dam
from apps.funding.services.retentions import propose_retention
from tests.approvals.steps import sign, submit
from tests.support import programme as programmes
from tests.support.budget import dam_with_measure
from tests.support.documents import made
from tests.support.evidence import adopted
from tests.support.page_forms import forms_of
from tests.support.panel import Panel
from tests.support.signers import criteria_draft, put_in_force, read, words
from tests.support.world import PASSWORD

LOSSES = {"life_loss": 10, "economic_loss_yuan": 1e6, "social_env_index": 2}
MOVED = "The zone was “Tolerable” when this was submitted. Today it is “Unacceptable”."


def tolerable(world, name="团结水库", probability=2e-4, **losses):
    return world.assessment(world.dam(name), probability, **LOSSES | losses)


def retire(world, dam):
    update_dam(actor=world.engineer, dam=dam, version=dam.current().version, values={"status": "retired"})


def press_sign(client, page, **typed):
    [form] = forms_of(page)
    return client.post(form.action, form.values() | {"verb": "sign", "reason": "同意"} | typed)


def test_a_pending_assessment_shows_todays_zone_and_needs_it_acknowledged(world, pages):
    approval, client = submit(world, tolerable(world)), pages(world.reviewer)
    assert "Risk zoneTolerable" in read(client, approval)
    assert "Before you sign" not in read(client, approval)
    put_in_force(world, 1e-3)
    page = client.get(approval.get_absolute_url())
    assert "Risk zoneUnacceptable" in words(page.text)
    assert "tone-tolerable" not in page.text
    assert MOVED in words(page.text)
    assert "acknowledged" in press_sign(client, page).context["form"].errors
    assert press_sign(client, page, acknowledged="on").status_code == 302
    assert "now “Unacceptable”, not “Tolerable”" in approval.decisions.last().detail


def test_the_report_opens_with_a_move_that_its_signers_are_told_of(world):
    earlier, draft = world.approve(tolerable(world, "earlier")), tolerable(world)
    approval = submit(world, draft)
    put_in_force(world, 1e-3)
    assert MOVED in made(world.engineer, "assessment", draft.current()).text
    for signer in (world.reviewer, world.approver):
        version = approval.current().version
        services.sign(actor=signer, approval=approval, version=version, reason="同意", acknowledged=True)
    assert MOVED in made(world.engineer, "assessment", draft.current()).text
    assert MOVED not in made(world.engineer, "assessment", earlier.current()).text


def test_new_criteria_that_change_nothing_ask_nothing(world, pages):
    approval = submit(world, tolerable(world))
    put_in_force(world, 5e-3)
    assert "Before you sign" not in read(pages(world.reviewer), approval)
    assert sign(approval, world.reviewer, world.approver).status == "approved"


def test_a_change_after_the_page_was_opened_stops_the_signature_once(world, pages):
    draft, client = tolerable(world), pages(world.reviewer)
    approval = submit(world, draft)
    opened = client.get(approval.get_absolute_url())
    retire(world, draft.dam)
    refused = press_sign(client, opened, reason="我的意见")
    assert (refused.status_code, draft.current().status) == (409, "submitted")
    assert "The dam has been retired." in refused.text
    assert "我的意见" in refused.text
    assert press_sign(client, refused).status_code == 302


def test_a_tick_does_not_carry_over_to_another_zone(world, pages):
    approval, client = submit(world, tolerable(world)), pages(world.reviewer)
    put_in_force(world, 1e-3)
    opened = client.get(approval.get_absolute_url())
    row = criteria_draft(world, 1e-3)
    row.data["lines"]["societal"]["high_risk"]["constant"] = 1.5e-3
    row.save()
    sign(submit(world, row, world.admin), world.reviewer, world.approver)
    refused = press_sign(client, opened, acknowledged="on")
    assert refused.status_code == 409
    assert "Today it is “Extreme" in refused.text
    assert "acknowledged" not in forms_of(refused)[0].values()


def test_the_api_briefs_its_signers(world, api):
    draft, client = tolerable(world), api(world.reviewer)
    url, body = f"/api/v1/approvals/{submit(world, draft).pk}/", {"version": 1, "reason": "同意"}
    before = client.get(f"{url}briefing/").json()
    assert (before["cautions"], before["statement"]) == ([], "")
    put_in_force(world, 1e-3)
    assert "now “Unacceptable”" in client.post(f"{url}sign/", body).json()["acknowledged"][0]
    assert client.post(f"{url}sign/", body | {"acknowledged": True, "seen": before["seen"]}).status_code == 409
    now = client.get(f"{url}briefing/", headers={"Accept-Language": "zh-hans"}).json()
    assert [(each["key"], each["subject_ids"]) for each in now["cautions"]] == [
        ("zone:tolerable:unacceptable", [draft.pk])
    ]
    assert client.post(f"{url}sign/", body | {"acknowledged": True, "seen": now["seen"]}).status_code == 200


def test_a_batch_counts_its_cautions_and_each_count_leads_to_its_dams(world, pages, monkeypatch):
    monkeypatch.setattr("apps.core.lists.PAGE_SIZE", 2)
    drafts = [
        tolerable(world, "safe", 1e-8),
        tolerable(world, "gone", 1e-8),
        tolerable(world, "moved"),
        *(tolerable(world, name, 1e-8, life_loss=None) for name in ("blank1", "blank2")),
    ]
    [approval] = services.submit_batch(actor=world.engineer, region=world.province, subjects=drafts, reason="请审")
    retire(world, drafts[1].dam)
    put_in_force(world, 1e-3)
    client = pages(world.reviewer)
    page = client.get(approval.get_absolute_url())
    expected = {
        f"{MOVED} 1 in this batch": ["moved"],
        "The dam has been retired. 1 in this batch": ["gone"],
        "may be higher than shown: life loss. 2 in this batch": ["blank1", "blank2"],
    }
    for caution, (sentence, names) in zip(page.context["briefing"].cautions, expected.items(), strict=True):
        assert sentence in words(page.text)
        rows = client.get(approval.get_absolute_url(), {"only": caution.key}).context["rows"]
        assert [row.subject.dam.name for row, _cautions in rows] == names
    assert press_sign(client, page).status_code == 400
    assert press_sign(client, page, acknowledged="on").status_code == 302


def test_a_screened_dams_span_of_zones_is_todays(world, pages):
    approval = submit(world, adopted(world, world.dam(), 1e-5))
    put_in_force(world, 1e-4)
    assert "to tolerable” when this was submitted" in read(pages(world.reviewer), approval)


def test_a_retired_dam_is_flagged_on_a_review_and_a_programme(world, pages):
    panel = Panel(world).revealed()
    panel.accept(include_disputed=True)
    panel.agree(panel.unscored, (1, 1, 1), "设计报告")
    approval = submit(world, panel.review, panel.facilitator)
    retire(world, panel.review.dam)
    for row in (approval, panel.review):
        assert "The dam has been retired." in read(pages(panel.experts[0]), row)
    dam = dam_with_measure(world, "funded", 5e-3, 100)
    approval = programmes.submitted(world, programmes.drafted(world))
    retire(world, dam)
    assert "has been retired" in read(pages(world.reviewer), approval)


@pytest.mark.parametrize("change", ["retired", "zone", "superseded"])
def test_a_retention_says_what_has_changed(world, pages, api, change):
    dam = world.approve(tolerable(world)).dam
    review_on = timezone.localdate() + timedelta(365)
    grounds = {"benefit": "灌溉", "control": "巡查", "alarp": "过贵", "review_on": review_on}
    approval = submit(world, propose_retention(actor=world.engineer, dam=dam, values=grounds))
    client = pages(world.reviewer)
    opened = client.get(approval.get_absolute_url())
    if change == "retired":
        retire(world, dam)
    elif change == "zone":
        put_in_force(world, 1e-3)
    else:
        world.approve(world.assessment(dam, 3e-4, **LOSSES))
    assert press_sign(client, opened).status_code == 409
    [caution] = api(world.reviewer).get(f"/api/v1/approvals/{approval.pk}/briefing/").json()["cautions"]
    assert caution["key"] == change
    assert caution["text"] in read(client, approval)


def test_a_programmes_warnings_are_briefed_and_stop_a_page_that_lacked_them(world, pages, api):
    dam = dam_with_measure(world, "funded", 5e-3, 100)
    approval, client = programmes.submitted(world, programmes.drafted(world)), pages(world.reviewer)
    opened = client.get(approval.get_absolute_url())
    retire(world, dam)
    refused = press_sign(client, opened, password=PASSWORD)
    assert (refused.status_code, refused.text.count("has been retired")) == (409, 1)
    url = f"/api/v1/approvals/{approval.pk}/briefing/"
    english = api(world.reviewer).get(url).json()
    assert "has been retired" in english["cautions"][0]["text"]
    with translation.override("zh-hans"):
        chinese = Briefing.of(list(approval.subjects()))
    assert (chinese.seen, "报废" in chinese.cautions[0].text) == (english["seen"], True)
