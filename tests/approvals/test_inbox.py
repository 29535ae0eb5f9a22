import pytest

from apps.approvals import services
from apps.jobs.models import Job
from tests.approvals.steps import act, draft, sign, submit
from tests.support.world import run_jobs


def test_the_inbox_follows_the_approval_through_the_api(world, api):
    def inbox(user, box="waiting"):
        return [row["id"] for row in api(user).get("/api/v1/approvals/", {"inbox": box}).json()["results"]]

    def post(user, verb, **body):
        return api(user).post(f"/api/v1/approvals/{approval.pk}/{verb}/", {"reason": "意见", **body}, "json")

    subject = draft(world)
    approval = submit(world, subject)
    assert (inbox(world.reviewer), inbox(world.approver)) == ([approval.pk], [])
    assert inbox(world.engineer, "mine") == [approval.pk]
    for user, status in ((world.outsider, 404), (world.engineer, 403), (world.reviewer, 200), (world.approver, 409)):
        assert post(user, "sign", version=1).status_code == status
    assert (inbox(world.reviewer), inbox(world.approver)) == ([], [approval.pk])
    assert post(world.approver, "return", version=2, reason="").status_code == 400
    assert post(world.engineer, "comment").json()["decisions"][-1]["verb"] == "comment"
    assert post(world.approver, "return", version=2).json()["status"] == "returned"
    assert inbox(world.engineer, "returned") == [approval.pk]
    approval = submit(world, subject)
    assert inbox(world.engineer, "returned") == []
    assert post(world.engineer, "withdraw", version=1).json()["status"] == "withdrawn"
    approval = submit(world, subject)
    assert post(world.reviewer, "reject", version=1).json()["status"] == "rejected"


def test_the_page_signs_and_recovers_from_a_conflict(world, pages):
    approval = submit(world, draft(world))
    url, form = approval.get_absolute_url(), {"verb": "sign", "version": 1, "reason": "<i>同意</i>"}
    assert "?inbox=waiting" in pages(world.reviewer).get("/").text
    assert 'value="sign"' not in pages(world.engineer).get(url).text
    assert pages(world.engineer).post(url, form).status_code == 403
    assert "&lt;i&gt;同意" in pages(world.reviewer).post(url, form, follow=True).text

    late = pages(world.approver).post(url, form | {"reason": "我的意见"})
    assert late.status_code == 409
    assert "reviewer: Signed" in late.text
    assert "我的意见" in late.text
    pages(world.approver).post(url, form | {"version": late.context["form"]["version"].value()})
    assert approval.current().status == "approved"


@pytest.fixture
def mail(settings, mailoutbox):
    """mail() runs the jobs and takes what Django's in-memory backend has received."""
    settings.EMAIL_HOST, settings.SITE_URL = "127.0.0.1", "https://dams.example.org"

    def collect():
        assert all(job.status == "succeeded" for job in run_jobs())
        sent = {message.to[0].partition("@")[0]: message for message in mailoutbox}
        assert len(sent) == len(mailoutbox)
        mailoutbox.clear()
        return sent

    return collect


def test_notices_go_to_whoever_is_next_in_their_language(world, mail):
    english = world.user("english", "reviewer")
    english.language = "en"
    english.save()
    world.user("far", "reviewer", region=world.other_county)
    author = world.user("author", "engineer", "reviewer")
    approval = submit(world, draft(world, actor=author))
    sent = mail()
    assert {name: message.subject.partition("]")[0] for name, message in sent.items()} == {
        "english": "[Awaiting signature",
        "reviewer": "[待签署",
    }
    assert f"https://dams.example.org/approvals/{approval.pk}/" in sent["english"].body
    sign(approval, world.reviewer)
    assert list(mail()) == ["approver"]
    act(services.return_for_changes, world.approver, approval, "概率 <0.01 & 无依据")
    services.comment(actor=world.reviewer, approval=approval, reason="后来的话")
    assert "概率 <0.01 & 无依据" in mail()["engineer"].body


def test_a_notice_that_events_have_overtaken_is_not_sent(world, mail):
    sign(submit(world, draft(world)), world.reviewer, world.approver)
    assert list(mail()) == ["engineer"]


def test_a_failing_mail_server_does_not_hold_up_the_approval(world, mail, monkeypatch):
    def refuse(_message):
        raise ConnectionRefusedError

    monkeypatch.setattr("django.core.mail.EmailMessage.send", refuse)
    approval = submit(world, draft(world))
    assert [job.status == "succeeded" for job in run_jobs()] == [False]
    assert sign(approval, world.reviewer, world.approver).status == "approved"


def test_no_notices_without_a_mail_server(world, mailoutbox):
    sign(submit(world, draft(world)), world.reviewer, world.approver)
    assert not Job.objects.exists()
    assert not mailoutbox


def test_a_signature_leads_to_the_next_that_waits(world, pages):
    first, second = (submit(world, world.assessment(world.dam(name), 1e-3)) for name in ("甲", "乙"))
    form = {"verb": "sign", "version": 1, "reason": "同意"}
    signed = pages(world.reviewer).post(first.get_absolute_url(), form, follow=True)
    assert f'href="{second.get_absolute_url()}">Next to sign' in signed.text
    assert "Next to sign" not in pages(world.reviewer).post(second.get_absolute_url(), form, follow=True).text
