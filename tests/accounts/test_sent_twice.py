"""The hard cases of a form that is sent twice. tests/test_every_form.py tries the plain one on every form."""

from datetime import timedelta

import pytest
from django.contrib import messages
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone
from django.utils.translation import gettext_lazy

from apps.accounts import sessions
from apps.accounts.models import Receipt, Token
from apps.approvals import services as approvals
from apps.core import files
from apps.dams.models import Dam
from tests.support.page_forms import forms_of
from tests.support.threads import at_once
from tests.support.world import PASSWORD, World

ENGLISH = {"Accept-Language": "en"}


def new_dam(client, world, **typed):
    (form,) = forms_of(client.get("/dams/add/"))
    return form.values() | {"name": "团结水库", "region": world.county.pk} | typed


def test_another_page_or_other_values_act_again(world, pages):
    client = pages(world.engineer)
    first = new_dam(client, world)
    for values in (first, first, first | {"name": "红旗水库"}, new_dam(client, world)):
        assert client.post("/dams/add/", values).status_code == 302
    assert sorted(Dam.objects.values_list("name", flat=True)) == ["团结水库", "团结水库", "红旗水库"]


@pytest.mark.sqlite_too
@pytest.mark.slow
def test_sendings_that_race_act_once_and_all_get_the_answer(transactional_db, pages):
    world = World()
    clients = [pages(world.engineer) for _ in range(4)]
    values = new_dam(clients[0], world)
    answers = at_once(*(lambda client=client: client.post("/dams/add/", values) for client in clients))
    assert [answer["Location"] for answer in answers] == [Dam.objects.get().get_absolute_url()] * 4


@pytest.mark.parametrize("keeps_cookie", [True, False])
def test_the_first_answers_message_is_shown_once(world, pages, keeps_cookie):
    client, dam = pages(world.engineer), world.dam()
    (form,) = forms_of(client.get(f"/dams/{dam.pk}/edit/"))
    values = form.values() | {"river": "洹河"}
    client.post(form.action, values, headers=ENGLISH)
    if not keeps_cookie:  # the second click cancelled the first request
        del client.cookies["messages"]
    page = client.post(form.action, values, headers=ENGLISH, follow=True)
    assert [str(message) for message in page.context["messages"]] == ["Saved."]


def test_a_late_repeat_says_that_nothing_was_done(world, pages):
    client = pages(world.engineer)
    values = new_dam(client, world)
    client.post("/dams/add/", values)
    Receipt.objects.update(sent_at=timezone.now() - timedelta(minutes=5))
    assert "nothing was done again" in client.post("/dams/add/", values, headers=ENGLISH, follow=True).text
    assert Dam.objects.count() == 1


def test_a_refused_form_is_tried_again_although_it_wrote(world, pages):
    client = pages(world.engineer)
    (form,) = forms_of(client.get("/account/password/"))
    values = form.filled("a wholly new passphrase")  # so the old password is wrong, which is counted
    assert [client.post(form.action, values).status_code for _ in range(6)] == [400] * 5 + [429]


def test_after_a_fault_the_form_does_not_act_again(world, pages, monkeypatch):
    client = pages(world.engineer)
    client.raise_request_exception = False
    values = new_dam(client, world)
    monkeypatch.setattr("apps.accounts.receipts.WAIT_SECONDS", 0)
    with monkeypatch.context() as broken:
        broken.setattr("apps.core.forms.redirect", None)
        assert client.post("/dams/add/", values).status_code == 500
    again = client.post("/dams/add/", values, headers=ENGLISH)
    assert (again.status_code, "its answer was lost" in again.text, Dam.objects.count()) == (409, True, 1)


def test_a_secret_is_shown_again_only_to_its_owner_and_is_not_stored_as_text(world, pages):
    client = pages(world.engineer)
    (form,) = forms_of(client.get("/account/tokens/new/"))
    values = form.filled(PASSWORD)
    secret = client.post(form.action, values).context["secret"]
    again = client.post(form.action, values)
    assert (secret in again.text, "no-store" in again["Cache-Control"], Token.objects.count()) == (True, True, 1)
    assert secret.encode() not in bytes.fromhex(Receipt.objects.get().answer)
    assert secret not in pages(world.viewer).post(form.action, values).text


def test_receipts_are_cleared_when_no_session_can_repeat_them(world, settings):
    for key, seconds in (("old", settings.SESSION_COOKIE_AGE + 60), ("recent", settings.SESSION_COOKIE_AGE - 60)):
        Receipt.objects.create(key=key, sent_at=timezone.now() - timedelta(seconds=seconds))
    sessions.clear_expired()
    assert Receipt.objects.get().key == "recent"


@pytest.mark.parametrize("origin", [{"Origin": "https://elsewhere.example"}, {}])
def test_a_form_that_may_be_another_sites_is_not_offered_for_sending_again(world, origin):
    client = Client(enforce_csrf_checks=True)
    client.force_login(world.engineer)
    answer = client.post("/dams/add/", {"csrfmiddlewaretoken": "x" * 32, "name": "planted"}, headers=origin | ENGLISH)
    assert (answer.status_code, "planted" in answer.text, "Nothing was done" in answer.text) == (403, False, True)


def test_a_login_without_cookies_is_told_about_them(world):
    client = Client(enforce_csrf_checks=True)
    (form,) = forms_of(client.get("/login/"))
    client.cookies.clear()
    answer = client.post(form.action, form.filled(PASSWORD), headers={"Origin": "http://testserver"} | ENGLISH)
    assert (answer.status_code, "cookies are blocked" in answer.text, forms_of(answer)) == (403, True, [])


@pytest.fixture
def refused_appraisal(world, pages):
    client, dam = pages(world.engineer), world.dam()
    (form,) = forms_of(client.get(f"/dams/{dam.pk}/appraisals/add/"))
    report = {"file": SimpleUploadedFile("鉴定报告.pdf", b"%PDF report"), "appraised_on": "2999-01-01"}
    (form,) = forms_of(client.post(form.action, form.filled(PASSWORD) | report))
    return client, dam, form.action, form.values() | {"appraised_on": "2020-01-01"}


def test_an_appraisals_report_survives_an_error_in_another_field(refused_appraisal):
    client, dam, action, values = refused_appraisal
    (form,) = forms_of(client.post(action, values | {"appraised_on": "never"}))  # and a second one
    assert client.post(action, form.values() | {"appraised_on": "2020-01-01"}).status_code == 302
    report = dam.appraisals.get().report
    assert (report.name, files.path_of(report.sha256).read_bytes()) == ("鉴定报告.pdf", b"%PDF report")


def test_the_kept_file_can_be_unticked(refused_appraisal):
    client, dam, action, values = refused_appraisal
    del values["file-held"]
    assert client.post(action, values).status_code == 302
    assert dam.appraisals.get().report is None


def test_a_kept_file_that_is_gone_is_asked_for_again(refused_appraisal, monkeypatch):
    client, dam, action, values = refused_appraisal
    monkeypatch.setattr(files, "_DRAFT_SECONDS", -1)
    files.remove_abandoned_drafts()
    assert list(client.post(action, values).context["form"].errors) == ["file"]
    assert not dam.appraisals.exists()


def test_a_second_click_on_sign_reports_the_signature_and_no_failure(world, pages):
    draft = world.assessment(world.dam())
    approval = approvals.submit(actor=world.engineer, subject=draft, version=draft.version, reason="报审")
    client = pages(world.reviewer)
    form = forms_of(client.get(approval.get_absolute_url()))[0]
    sign = next(button for button in form.buttons if "sign" in button.values())
    answers = [client.post(form.action, form.values() | sign | {"reason": "同意"}) for _ in range(2)]
    assert [answer.status_code for answer in answers] == [302, 302]
    assert approval.decisions.filter(verb="sign").count() == 1


def test_a_lazily_translated_message_is_kept(world, pages, monkeypatch):
    add = messages.success
    monkeypatch.setattr(messages, "success", lambda request, text: add(request, gettext_lazy(text)))
    client, dam = pages(world.engineer), world.dam()
    (form,) = forms_of(client.get(f"/dams/{dam.pk}/edit/"))
    assert "Saved." in client.post(form.action, form.values() | {"river": "洹河"}, headers=ENGLISH, follow=True).text
