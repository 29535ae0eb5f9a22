"""Password rules, and the ways back in: by email and from the server's shell."""

import re
import threading
from datetime import datetime, timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from apps.accounts import services
from apps.audit.models import AuditEvent
from tests.support.logins import NEW, ask_for_token, events, is_logged_in, log_in, phone_code, token_status
from tests.support.world import PASSWORD

FORGOTTEN, SITE = "/login/forgotten/", "https://dams.example.org"


@pytest.fixture
def mail(settings, mailoutbox):
    settings.EMAIL_HOST, settings.SITE_URL = "127.0.0.1", SITE
    return mailoutbox


def ask(username="viewer"):
    answer = Client().post(FORGOTTEN, {"username": username}, follow=True)
    for thread in threading.enumerate():
        if thread.name == "password-mail":
            thread.join()
    return answer


def link_in(message):
    return re.search(rf"{SITE}(/\S+)", message.body)[1]


@pytest.mark.parametrize("weak", ["nine char", "20481937561", "qwertyuiop", "Ouyang Xiuming1", PASSWORD])
def test_weak_passwords_are_refused(world, pages, weak):
    services.update_profile(actor=world.viewer, user=world.viewer, version=1, values={"name": "Ouyang Xiuming"})
    typed = {"old_password": PASSWORD, "password": weak, "password_again": weak}
    assert list(pages(world.viewer).post("/account/password/", typed).context["form"].errors) == ["password"]


def test_a_mailed_link_works_once_and_ends_sessions_and_tokens(world, mail, pages, client):
    session, token = pages(world.viewer), ask_for_token().json()["token"]
    assert FORGOTTEN in client.get("/login/").text
    ask()
    assert (mail[0].to, mail[0].subject) == (["viewer@example.org"], "重设密码")
    assert is_logged_in(session)
    link = link_in(mail[0])
    client.post(link, NEW)
    assert (is_logged_in(client), is_logged_in(session), token_status(token)) == (True, False, 401)
    assert Client().get(link).status_code == 410
    assert events("users.password_link_requested").get().object_label == "viewer"
    assert link.split(".")[-1].strip("/") not in str(list(AuditEvent.objects.values()))


def test_a_mailed_link_lasts_an_hour_and_spares_an_administrators(world, mail, client, monkeypatch):
    given = services.new_password_link(actor=world.admin, user=world.viewer)
    ask()
    mailed = link_in(mail[0])
    for minutes, status in ((59, 200), (61, 410)):
        later = datetime.now() + timedelta(minutes=minutes)  # noqa: DTZ005 - Django's generator uses naive time
        monkeypatch.setattr("django.contrib.auth.tokens.PasswordResetTokenGenerator._now", lambda _, at=later: at)
        assert (client.get(mailed).status_code, client.get(given).status_code) == (status, 200)
    assert client.get(mailed.replace(".0.", f".{world.admin.pk}.")).status_code == 410


def test_a_link_does_not_outlive_its_deactivated_issuer(world, client):
    chief = world.user("chief", "administrator")
    link = services.new_password_link(actor=chief, user=world.viewer)
    services.deactivate_user(actor=world.admin, user=chief)
    assert client.get(link).status_code == 410


def test_every_name_gets_the_same_answers(world, mail, wait):
    services.deactivate_user(actor=world.admin, user=world.engineer)
    services.invite_user(actor=world.admin, username="li", email="li@example.org", role="viewer", region=world.city)
    for name in ("viewer", "nobody", "engineer", "admin", "li"):
        answers = [ask(name) for _ in range(4)]
        assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
        assert "a link is on its way" in answers[0].text
        assert answers[3]["Retry-After"] == "3600"
    assert [message.to for message in mail] == [["viewer@example.org"]] * 3


def test_one_address_cannot_mail_everyone(world, mail):
    assert [ask(f"name{number}").status_code for number in range(31)] == [200] * 30 + [429]


def test_a_failing_mail_server_shows_only_in_the_log(world, mail, monkeypatch, caplog):
    def refuse(_message):
        raise ConnectionRefusedError

    monkeypatch.setattr("django.core.mail.EmailMessage.send", refuse)
    monkeypatch.setattr("apps.core.mail.PAUSES", [timedelta()])
    assert "a link is on its way" in ask().text
    assert "for viewer was not sent" in caplog.text


@pytest.mark.parametrize("missing", ["EMAIL_HOST", "SITE_URL"])
def test_mail_needs_both_settings(world, mail, settings, missing):
    setattr(settings, missing, "")
    assert FORGOTTEN not in ask().text
    assert not mail


def test_a_changed_address_gets_no_link_until_the_password_confirms_it(world, mail, api, pages):
    api(world.viewer).patch(f"/api/v1/users/{world.viewer.pk}/", {"version": 1, "email": "new@example.org"})
    client = pages(world.viewer)
    assert "/account/email/" in client.get("/account/").text
    assert client.post("/account/email/", {"version": 2, "password": "wrong"}).status_code == 400
    assert client.post("/account/email/", {"version": 1, "password": PASSWORD}).status_code == 409
    ask()
    assert not mail
    client.post("/account/email/", {"version": 2, "password": PASSWORD})
    ask()
    assert mail[0].to == ["new@example.org"]


def change_on_server(monkeypatch, name, *typed):
    answers = iter(typed)
    monkeypatch.setattr("apps.accounts.management.commands.changepassword.getpass", lambda _prompt: next(answers))
    call_command("changepassword", name, stdout=StringIO())


def test_the_only_administrator_gets_back_in_from_the_shell(world, monkeypatch):
    secret = "A2" * 16
    codes = services.set_up_totp(actor=world.admin, password=PASSWORD, secret=secret, code=phone_code(secret))[1]
    token = ask_for_token("admin", code=codes[0]).json()["token"]
    assert [log_in(Client(), "admin", "forgotten").status_code for _ in range(6)][-1] == 429
    change_on_server(monkeypatch, "admin", *NEW.values())
    assert (token_status(token), ask_for_token("admin", NEW["password"]).status_code) == (401, 401)
    call_command("reset_totp", "admin", stdout=StringIO())
    assert ask_for_token("admin", NEW["password"]).status_code == 201
    for action in ("users.password_set_on_server", "users.totp_reset_on_server", "users.unlocked"):
        assert (events(action).get().actor_id, events(action).get().object_label) == (None, "admin")


def test_the_commands_name_what_is_wrong(world, monkeypatch):
    for name, typed, cause in (("root", (), "admin"), ("admin", ("a", "b"), "differ"), ("admin", ("a", "a"), "short")):
        with pytest.raises(CommandError, match=cause):
            change_on_server(monkeypatch, name, *typed)
    with pytest.raises(CommandError, match="no two-step login"):
        call_command("reset_totp", "admin")
    assert ask_for_token("admin").status_code == 201


def test_an_administrator_made_on_the_server_is_recorded(db):
    call_command("createsuperuser", "--noinput", username="li", email="li@example.org", stdout=StringIO())
    assert events("users.created_on_server").get().object_label == "li"
