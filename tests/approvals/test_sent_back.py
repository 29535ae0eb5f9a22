"""After a return or a rejection: who is told, and what the next signer sees. Every kind of subject is tried."""

from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from django.utils import timezone

from apps.approvals import services, verifying
from apps.approvals.models import Chain, KeptContent
from apps.approvals.signable import signable_models
from apps.assessments.services import update_assessment
from apps.assessments.services.criteria import update_set
from apps.core import guards
from apps.core.errors import ConflictError
from apps.fmeca.services.agreeing import add_remark
from apps.funding.services.retentions import propose_retention, update_retention
from apps.retirement.services.decisions import update_decision
from apps.screening.services import constants
from tests.approvals.steps import KIND, act, draft, sign, submit
from tests.retirement.steps import propose
from tests.support import plan as plans
from tests.support import programme as programmes
from tests.support.budget import dam_with_measure, official_run
from tests.support.page_forms import forms_of
from tests.support.panel import Panel
from tests.support.signers import criteria_draft, read

REASON = "请核对下游人口"


def latest(row):
    return {"version": row.current().version}


def set_deaths(world, row, deaths):
    content = {"modes": [row.content["modes"][0] | {"life_loss": deaths}]}
    update_assessment(actor=world.engineer, assessment=row, content=content, **latest(row))


# Each gives the draft, its submitter, its first signer, its editor's route, an edit, and what that edit reads as.
def assessment(world):
    row = draft(world)
    expected = ["20 300", "Expected life loss (people per year) 2×10⁻² 0.3"]
    return row, world.engineer, world.reviewer, "assessments:edit", lambda: set_deaths(world, row, 300), expected


def criteriaset(world):
    row = criteria_draft(world)

    def edit():
        update_set(actor=world.admin, criteria_set=row, values={"data": {"b": 0.2}}, **latest(row))

    return row, world.admin, world.reviewer, "assessments:criteria_edit", edit, ["economic severity 0.1 0.2"]


def screeningset(world):
    row = constants.start_set(actor=world.admin, region=world.province)

    def edit():
        constants.update_set(actor=world.admin, row=row, values={"values": {"people_per_wan_m3": 2}}, **latest(row))

    return row, world.admin, world.reviewer, "screening:set_edit", edit, ["not counted 8 2"]


def retention(world):
    grounds = {"benefit": "灌溉", "control": "巡查", "alarp": "过贵", "review_on": timezone.localdate() + timedelta(99)}
    row = propose_retention(actor=world.engineer, dam=dam_with_measure(world, "kept", 1e-4, 50_000), values=grounds)

    def edit():
        update_retention(actor=world.engineer, retention=row, values={"control": "监测"}, **latest(row))

    return row, world.engineer, world.reviewer, "funding:retention_edit", edit, ["is controlled 巡查 监测"]


def statusdecision(world):
    row = propose(world, world.dam())

    def edit():
        update_decision(actor=world.engineer, decision=row, values={"replacement": "改用井水"}, **latest(row))

    return row, world.engineer, world.reviewer, "retirement:decision_edit", edit, ["改由渠道供水 改用井水"]


def programme(world):
    dam = dam_with_measure(world, "funded", 5e-3, 100)
    row = programmes.drafted(world)

    def edit():
        programmes.fund(world, row, dam, amount_fen=120_000_000, reason="涨价")

    expected = ["Dam: funded · Amount 100 × 10,000 yuan 120 × 10,000 yuan"]
    return row, world.engineer, world.reviewer, "funding:programme_edit", edit, expected


def plan(world):
    dam_with_measure(world, "planned", 5e-3, 100)
    row = plans.drafted(world, official_run(world))

    def edit():
        plans.reworked(world, row, reserve_percent=5)

    return row, world.engineer, world.reviewer, "funding:plan_edit", edit, ["Reserve for emergencies 10% 5%"]


def review(world):
    panel = Panel(world).revealed()
    panel.accept(include_disputed=True)
    panel.agree(panel.unscored, (1, 1, 1), "设计报告")

    def edit():
        panel.agree(panel.unscored.current(), (1, 1, 4), "设计报告")
        add_remark(actor=panel.experts[2], mode=panel.split, text="偏低", is_dissent=True)

    expected = [f"{panel.unscored} · Severity 1 4", "偏低"]
    return panel.review, panel.facilitator, panel.experts[0], "fmeca:tree", edit, expected


KINDS = [assessment, criteriaset, screeningset, retention, statusdecision, programme, plan, review]


def test_every_kind_is_tried():
    assert {kind.__name__ for kind in KINDS} == {model._meta.model_name for model in signable_models().values()}


@pytest.mark.parametrize("kind", KINDS)
def test_the_reason_leads_the_pages_and_the_resubmission_shows_what_changed(world, pages, api, kind):
    row, author, signer, editor, edit, expected = kind(world)
    returned = act(services.return_for_changes, signer, submit(world, row, author), REASON)
    client = pages(author)
    for url in (row.get_absolute_url(), reverse(editor, args=[row.pk]), returned.get_absolute_url()):
        html = client.get(url).text.partition("<main")[2]
        assert html.index(REASON) < html.index('class="card')
    assert REASON not in pages(world.user("stranger")).get(row.get_absolute_url()).text
    edit()
    again = submit(world, row, author)
    assert 'id="ending"' not in client.get(row.get_absolute_url()).text
    shown = read(pages(signer), again).partition("What changed since the earlier submission")[2]
    for text in (REASON, *expected):
        assert text in shown.partition("What is being signed")[0]
    [listed] = api(signer).get(f"/api/v1/approvals/{again.pk}/changes/").json()["results"]
    assert (listed["subject_id"], listed["since"], bool(listed["changes"])) == (row.pk, returned.pk, True)


def test_a_returned_approval_keeps_its_own_figures(world, pages):
    row, client = draft(world), pages(world.reviewer)
    returned = act(services.return_for_changes, world.reviewer, submit(world, row))
    set_deaths(world, row, 300)
    for _resubmitted in range(2):
        then, _heading, since = read(client, returned).partition("Changed after this submission ended")
        assert "(people per year)2×10⁻²" in then
        assert "300" not in then.partition("What was submitted")[2]
        assert "20 300" in since
        if row.current().is_draft:
            submit(world, row)


def test_an_unchanged_resubmission_says_so_and_a_withdrawal_does_not_hide_the_return(world, pages):
    row, client = draft(world), pages(world.reviewer)
    act(services.return_for_changes, world.reviewer, submit(world, row), REASON)
    second = submit(world, row)
    assert "Nothing was changed." in read(client, second)
    act(services.withdraw, world.engineer, second)
    set_deaths(world, row, 300)
    act(services.withdraw, world.engineer, submit(world, row))
    shown = read(client, submit(world, row))
    assert REASON in shown
    assert "20 300" in shown


def test_a_return_of_an_earlier_release_says_that_nothing_was_kept(world, pages, api):
    row, client = draft(world), pages(world.reviewer)
    returned = act(services.return_for_changes, world.reviewer, submit(world, row))
    guards.remove()
    KeptContent.objects.all().delete()
    assert "(people per year)2×10⁻²" in read(client, returned)
    set_deaths(world, row, 300)
    again = submit(world, row)
    assert "people per year" not in read(client, returned)
    for approval in (returned, again):
        assert "no copy of the earlier submission was kept" in read(client, approval)
    assert api(world.reviewer).get(f"/api/v1/approvals/{again.pk}/changes/").json()["results"][0]["changes"] is None


def test_a_batch_shows_each_subjects_changes(world, pages):
    rows = [draft(world, world.dam(name)) for name in "ab"]

    def batch():
        subjects = [row.current() for row in rows]
        return services.submit_batch(actor=world.engineer, region=world.province, subjects=subjects, reason="请审")[0]

    returned = act(services.return_for_changes, world.reviewer, batch())
    set_deaths(world, rows[0], 300)
    first, second = read(pages(world.reviewer), batch()).split("b, assessment 1")
    assert "20 300" in first
    assert "Submitted again without a change" in second
    assert read(pages(world.reviewer), returned).count("Changed after this submission ended") == 1


def test_a_rejection_is_a_task_of_each_author_until_they_have_read_it(world, pages, api):
    colleague, row = world.user("colleague", "engineer"), draft(world)
    pending = submit(world, row, colleague)
    with pytest.raises(ConflictError):
        services.mark_read(actor=colleague, approval=pending)
    rejected = act(services.reject, world.reviewer, pending, REASON)

    def tasks(user):
        return [task for task in pages(user).get("/").context["tasks"] if "inbox=rejected" in task.url and task.count]

    assert [len(tasks(user)) for user in (world.engineer, colleague, world.reviewer)] == [1, 1, 0]
    client = pages(world.engineer)
    assert str(rejected) in read(client, tasks(world.engineer)[0].url.partition("?")[0], inbox="rejected")
    [form] = forms_of(client.get(row.get_absolute_url()))
    assert REASON in client.post(form.action, form.values(), follow=True).text
    assert [len(tasks(user)) for user in (world.engineer, colleague)] == [0, 1]
    for _twice in range(2):
        assert api(colleague).post(f"/api/v1/approvals/{rejected.pk}/mark-read/").status_code == 200
    assert (tasks(colleague), rejected.decisions.filter(verb="read").count()) == ([], 2)
    assert not list(verifying.decisions_are_those_logged())
    with pytest.raises(PermissionDenied):
        services.mark_read(actor=world.reviewer, approval=rejected)


def test_versions_are_compared_with_the_signed_one_not_a_discarded_one(world, pages):
    def discarded(dam):
        return services.discard(actor=world.engineer, subject=draft(world, dam), version=1, reason="作废")

    def compared(row):
        page = pages(world.viewer).get(reverse("assessments:compare", args=[row.pk]))
        assert "(Discarded)</option>" in page.text
        return [version.number for version, _explanation in page.context["versions"]]

    dam = discarded(world.dam()).dam
    approved = draft(world, dam)
    sign(submit(world, approved), world.reviewer, world.approver)
    assert compared(approved) == [1, 2]
    discarded(dam)
    assert compared(draft(world, dam)) == compared(approved) == [2, 4]


@pytest.mark.parametrize("typed", [{"username2": "approver"}, {"above_fen2": "0"}, {"name2": "厅长"}])
@pytest.mark.parametrize("start", ["/approval-chains/add/", "/admin/approvals/chain/add/"])
def test_a_step_without_a_role_is_not_dropped(world, pages, start, typed):
    client = pages(world.admin)
    [form] = forms_of(client.get(start, follow=True))
    refused = client.post(form.action, form.values() | {"region": world.province.pk, "kind": KIND} | typed)
    assert list(refused.context["form"].errors) == ["role2"]
    assert not Chain.objects.exists()
