"""Batches that are read before the lock and decided on in jobs. Here more than one row is large.

2e-4 × 10 deaths is 2e-3: tolerable under 0.01 / x, not under 0.001 / x.
"""

import pytest
from django.urls import reverse

from apps.accounts.models import Membership
from apps.approvals import services, verifying
from apps.approvals.briefing import Briefing, briefing_for
from apps.approvals.models import Approval, KeptContent
from apps.approvals.services.background import start_decision
from apps.approvals.services.signing import sign_as_confirmed
from apps.assessments.models import Assessment
from apps.assessments.services import submit_imported, update_assessment
from apps.audit import chain
from apps.core.errors import ConflictError
from apps.jobs import services as jobs
from apps.jobs.models import Job
from tests.approvals.steps import act, sign
from tests.support import programme as programmes
from tests.support.budget import dam_with_measure
from tests.support.meanwhile import Meanwhile
from tests.support.page_forms import forms_of
from tests.support.signers import put_in_force, read
from tests.support.world import PASSWORD, run_jobs


@pytest.fixture(autouse=True)
def _small_is_large(monkeypatch):
    monkeypatch.setattr("apps.jobs.runs.LARGE", 1)


def imported(world, dams):
    drafts = [world.assessment(dam, 2e-4, life_loss=10, economic_loss_yuan=1e6, social_env_index=2) for dam in dams]
    Assessment.objects.open().update(source="imported")
    return drafts


@pytest.fixture
def drafts(world):
    return imported(world, [world.dam(name) for name in "甲乙丙"])


def submitted(world, **options):
    return submit_imported(actor=world.engineer, region=world.province, reason="请审", **options)[0]


@pytest.fixture
def approval(world, drafts):
    return submitted(world)


def statuses():
    return list(Assessment.objects.order_by("pk").values_list("status", flat=True))


def faults():
    checks = (verifying.content_is_what_was_signed, verifying.statuses_are_those_logged)
    found = [fault for check in (*checks, verifying.decisions_are_those_logged) for fault in check()]
    return [*found, *filter(None, [chain.verify().fault])]


def checked(client, approval):
    """The approval's page, once its job has briefed the signers."""
    client.post(reverse("approvals:check", args=[approval.pk]))
    run_jobs()
    return client.get(approval.get_absolute_url())


def press(client, page, verb, **typed):
    form = forms_of(page)[-1]
    return client.post(form.action, form.values() | {"verb": verb, "reason": "我的意见"} | typed)


def test_a_batch_is_submitted_and_signed_by_jobs_and_supersedes_the_last(world, pages, approval, drafts):
    sign(approval, world.reviewer, world.approver)
    imported(world, [draft.dam for draft in drafts])
    client = pages(world.engineer)
    waiting = client.post(reverse("assessments:batch"), {"region": world.province.pk, "reason": "请审"})
    assert "Submitting a batch · Waiting for a worker" in read(client, waiting.url)
    run_jobs()
    second = Approval.objects.first()
    assert (client.get(waiting.url).url, second.size) == (second.get_absolute_url(), 3)
    for signer in (world.reviewer, world.approver):
        client = pages(signer)
        assert press(client, checked(client, second), "sign").status_code == 302
        assert f"{signer} is signing this" in read(pages(world.engineer), second)
        assert [job.status for job in run_jobs()] == ["succeeded"]
        assert "is signing this" not in read(client, second)
    assert (statuses(), faults()) == (["superseded"] * 3 + ["approved"] * 3, [])


def test_a_refused_submission_keeps_the_region_and_the_reason(world, pages, drafts):
    client = pages(world.engineer)
    waiting = client.post(reverse("assessments:batch"), {"region": world.county.pk, "reason": "我的理由"})
    submitted(world)
    run_jobs()
    page = client.get(waiting.url)
    assert "There are no drafts to submit." in page.text
    values = forms_of(page)[0].values()
    assert (values["region"], values["reason"]) == ([str(world.county.pk)], ["我的理由"])


def test_what_changes_while_a_batch_is_read_is_submitted_as_it_then_stands(world, drafts):
    def change():
        update_assessment(actor=world.engineer, assessment=drafts[0], version=1, content={"modes": []})
        world.change(drafts[1].dam, capacity_m3=5e6)
        drafts.append(imported(world, [world.dam("丁")])[0])

    approval = submitted(world, run=Meanwhile(change))
    assert list(approval.subjects()) == drafts[1:]
    assert (drafts[1].current().as_submitted["capacity_m3"], faults()) == (5e6, [])


def test_criteria_that_come_into_force_while_a_batch_is_read_are_those_submitted(world, drafts):
    approval = submitted(world, run=Meanwhile(lambda: put_in_force(world, 1e-3)))
    assert {row.as_submitted["zone"] for row in approval.subjects()} == {"unacceptable"}


@pytest.mark.parametrize("change", ["criteria", "retired", "withdrawn"])
def test_what_changes_while_a_signature_reads_stops_it(world, approval, drafts, change):
    changes = {
        "criteria": lambda: put_in_force(world, 1e-3),
        "retired": lambda: world.change(drafts[0].dam, status="retired"),
        "withdrawn": lambda: act(services.withdraw, world.engineer, approval),
    }
    values = {"version": approval.version, "reason": "同意", "acknowledged": True, "seen": Briefing().seen}
    with pytest.raises(ConflictError, match=r"Somebody acted|has changed since you opened it"):
        sign_as_confirmed(actor=world.reviewer, approval=approval, run=Meanwhile(changes[change]), **values)
    assert "reviewed" not in statuses()


def test_the_page_waits_for_one_job_and_then_follows_single_changes_by_itself(world, pages, approval, drafts):
    client = pages(world.reviewer)
    assert "You can sign once today's figures" in read(client, approval)
    client.post(reverse("approvals:check", args=[approval.pk]))
    assert 'id="memo"' not in checked(client, approval).text
    assert Job.objects.filter(kind="approvals.briefing").count() == 1
    world.change(drafts[1].dam, status="retired")
    assert "The dam has been retired. 1 in this batch" in read(client, approval)
    put_in_force(world, 1e-3)
    assert "You can sign once today's figures" in read(client, approval)
    page = checked(client, approval)
    assert "not “Tolerable” as submitted (dams: 3)" in page.text
    assert briefing_for(world.reviewer, approval).seen == Briefing.of(list(approval.subjects())).seen
    assert "acknowledged" in press(client, page, "sign").context["form"].errors
    press(client, page, "sign", acknowledged="on")
    run_jobs()
    assert "(dams: 3)" in approval.decisions.last().detail


def test_a_refused_signature_is_shown_to_its_signer_with_the_reason_kept(world, pages, approval, drafts):
    client = pages(world.reviewer)
    press(client, checked(client, approval), "sign")
    world.change(drafts[0].dam, status="retired")
    [job] = run_jobs()
    page = client.get(approval.get_absolute_url())
    assert "Nothing was signed: read it again first." in page.text
    assert forms_of(page)[-1].values()["reason"] == ["我的意见"]
    assert "我的意见" not in read(pages(world.approver), approval)
    world.change(drafts[0].dam, status="operating")
    with pytest.raises(ConflictError, match="cannot be retried"):
        jobs.retry(actor=world.admin, job=job)
    assert "/retry/" not in pages(world.admin).get(job.get_absolute_url()).text
    press(client, client.get(approval.get_absolute_url()), "sign")
    run_jobs()
    assert ('id="stopped"' in client.get(approval.get_absolute_url()).text, statuses()) == (False, ["reviewed"] * 3)


@pytest.mark.parametrize(
    ("verb", "who", "status", "kept"),
    [("return", "reviewer", "draft", 3), ("reject", "reviewer", "rejected", 0), ("withdraw", "engineer", "draft", 3)],
)
def test_a_batch_is_ended_once_by_a_job(world, pages, approval, verb, who, status, kept):
    client, other = pages(getattr(world, who)), pages(world.admin)
    page, others_page = (checked(each, approval) for each in (client, other))
    assert [press(client, page, verb).status_code for _click in range(2)] == [302, 302]
    refused = press(other, others_page, "withdraw")
    assert (refused.status_code, "is being recorded. Yours was not" in refused.text) == (409, True)
    assert [job.status for job in run_jobs()] == ["succeeded"]
    assert (statuses(), KeptContent.objects.count(), faults()) == ([status] * 3, kept, [])
    assert approval.decisions.last().reason == "我的意见"


def test_nobody_starts_or_finishes_a_decision_without_the_right(world, pages, approval):
    client = pages(world.approver)
    assert press(client, checked(client, approval), "sign").status_code == 403
    start_decision(actor=world.reviewer, approval=approval, verb="sign", version=approval.version, reason="同意")
    Membership.objects.filter(user=world.reviewer).update(role="viewer")
    assert ([job.status for job in run_jobs()], statuses()) == (["failed"], ["submitted"] * 3)


def test_the_api_still_signs_within_the_request(world, api, approval):
    client, url = api(world.reviewer), f"/api/v1/approvals/{approval.pk}/"
    body = {"version": approval.version, "reason": "同意", "seen": client.get(f"{url}briefing/").json()["seen"]}
    assert (client.post(f"{url}sign/", body).status_code, statuses()) == (200, ["reviewed"] * 3)


def test_a_large_programme_is_signed_by_a_job_that_never_sees_the_password(world, pages):
    for name in "甲乙":
        dam_with_measure(world, name, 5e-3, 100)
    programme = programmes.drafted(world)
    approval, client = programmes.submitted(world, programme), pages(world.approver)
    programmes.sign(world.reviewer, approval)
    page = client.get(approval.get_absolute_url())
    assert "password" in press(client, page, "sign", password="wrong").context["form"].errors
    assert not Job.objects.active().exists()
    press(client, page, "sign", password=PASSWORD)
    assert PASSWORD not in str(Job.objects.active().get().params)
    assert programme.current().status == "reviewed"
    assert {job.status for job in run_jobs()} == {"succeeded"}
    assert (programme.current().number, faults()) == (f"{programme.year}-001", [])
