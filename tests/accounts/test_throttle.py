"""Limits on guessing, and on the audit events that guessing causes."""

from functools import partial

import pytest
from django.test import Client
from rest_framework.test import APIClient

from apps.accounts import services
from apps.accounts.http import client_address
from apps.accounts.models import Tally
from apps.audit.models import AuditEvent
from tests.support.budget import four_dams
from tests.support.logins import NEW, ask_for_token, events, is_logged_in, log_in
from tests.support.programme import drafted, submitted
from tests.support.threads import at_once
from tests.support.world import PASSWORD, World


def guess(times, username="viewer", client=None, **meta):
    return [log_in(client or Client(), username, "wrong", **meta).status_code for _ in range(times)]


@pytest.mark.parametrize("name", ["viewer", "nobody"])
def test_pages_and_tokens_share_a_limit_that_says_nothing_of_the_account(world, wait, name):
    assert guess(3, name) == [400] * 3
    assert [ask_for_token(name, "wrong").status_code for _ in range(2)] == [401] * 2
    wait(minutes=5)
    for refused in (log_in(Client(), name), ask_for_token(name)):
        assert (refused.status_code, refused["Retry-After"]) == (429, "600")
        assert "10 min" in refused.text
    assert "nobody" not in str([*Tally.objects.values(), *AuditEvent.objects.values()])


def test_a_lock_ends_on_time_however_often_it_is_tried(world, wait):
    guess(5)
    wait(minutes=14)
    assert guess(10) == [429] * 10
    wait(minutes=1)
    assert ask_for_token().status_code == 201
    assert (events("users.login_failed").count(), events("users.locked").count()) == (5, 1)


def test_a_login_forgives_earlier_slips(world):
    for _ in range(2):
        assert guess(4) == [400] * 4
        assert log_in(Client()).status_code == 302


def test_a_colleague_at_the_same_address_locks_out_nobody(world):
    usual = Client()
    log_in(usual)
    usual.post("/logout/")
    intruder = Client()
    log_in(intruder, "engineer")
    assert guess(6, client=intruder)[-1] == 429
    assert log_in(Client(), "auditor").status_code == 302
    assert log_in(Client(), REMOTE_ADDR="10.0.0.2").status_code == 302
    assert log_in(usual).status_code == 302
    assert guess(6, client=usual) == [400] * 5 + [429]


def test_an_administrators_link_lets_a_locked_user_in_on_a_new_browser(world, client):
    guess(5)
    client.post(services.new_password_link(actor=world.admin, user=world.viewer), NEW)
    client.post("/logout/")
    log_in(client, password=NEW["password"])
    assert is_logged_in(client)


def test_many_addresses_do_not_multiply_the_guesses(world):
    statuses = [guess(1, REMOTE_ADDR=f"10.0.0.{number}")[0] for number in range(21)]
    assert statuses == [400] * 20 + [429]


@pytest.mark.slow
def test_many_names_are_limited_and_leave_few_events(world, api):
    before = AuditEvent.objects.count()
    assert [ask_for_token(f"name{number}").status_code for number in range(201)] == [401] * 200 + [429]
    assert AuditEvent.objects.count() - before == 21
    assert ask_for_token().status_code == 429
    api(world.admin).post(f"/api/v1/users/{world.viewer.pk}/unlock/")
    assert ask_for_token().status_code == 201


def test_an_account_gets_at_most_21_events_a_day(world, wait, caplog):
    before = AuditEvent.objects.count()
    for _ in range(8):
        guess(5)
        wait(minutes=15)
    assert AuditEvent.objects.count() - before == 21
    assert AuditEvent.objects.first().action == "users.attempts_unrecorded"
    assert "users.login_failed: viewer" in caplog.text
    wait(days=1)
    guess(1)
    assert AuditEvent.objects.first().action == "users.login_failed"


def test_only_the_users_administrator_unlocks(world, pages):
    guess(5)
    chief = world.user("chief", "administrator", region=world.county)
    services.grant_role(actor=world.admin, user=world.viewer, role="engineer", region=world.county)
    page = world.viewer.get_absolute_url()
    assert pages(chief).post(f"{page}unlock/").status_code == 403
    assert pages(world.viewer).post(f"{page}unlock/").status_code == 403
    admin = pages(world.admin)
    assert "Logins from one address" in admin.get(page).text
    assert "Logins from one address" not in admin.post(f"{page}unlock/", follow=True).text
    assert ask_for_token().status_code == 201
    assert events("users.unlocked").get().actor_id == world.admin.pk


def test_signing_and_changing_the_password_share_a_limit(world, pages, api, wait):
    four_dams(world)
    approval, client = submitted(world, drafted(world)), pages(world.reviewer)

    def sign(password):
        body = {"version": 1, "reason": "r", "password": password}
        return api(world.reviewer).post(f"/api/v1/approvals/{approval.pk}/sign/", body).status_code

    def change(password):
        return client.post("/account/password/", {"old_password": password, **NEW}).status_code

    assert [sign("x"), change("x"), sign("x"), change("x"), sign("x")] == [400] * 5
    assert [sign("x"), sign(PASSWORD), change(PASSWORD)] == [429] * 3
    typed = {"verb": "sign", "version": 1, "reason": "a long reason", "password": PASSWORD}
    refused = client.post(approval.get_absolute_url(), typed)
    assert (refused.status_code, refused["Retry-After"]) == (429, "900")
    assert "a long reason" in refused.text
    assert events("approvals.wrong_password").count() == 3
    wait(minutes=15)
    assert sign(PASSWORD) == 200


def test_guesses_at_the_login_do_not_stop_a_password_change(world, pages):
    guess(5)
    assert pages(world.viewer).post("/account/password/", {"old_password": PASSWORD, **NEW}).status_code == 302


def test_requests_sent_together_are_counted_exactly(transactional_db):
    World()
    for password, expected in ((PASSWORD, [201] * 9), ("wrong", [401] * 5 + [429] * 4)):
        answers = at_once(*[partial(ask_for_token, password=password)] * 9)
        assert sorted(answer.status_code for answer in answers) == expected


@pytest.mark.parametrize(
    ("proxies", "header", "expected"),
    [
        (0, "10.0.0.1", "127.0.0.1"),
        (1, "", "127.0.0.1"),
        (1, "10.9.9.9, 10.0.0.1", "10.0.0.1"),
        (2, "10.9.9.9, 10.0.0.1, 10.0.0.2", "10.0.0.1"),
        (2, "10.9.9.9", "127.0.0.1"),
        (1, "10.0.0.1:50123", "10.0.0.1"),
        (1, "[2001:DB8::1]:443", "2001:db8::1"),
        (1, "2001:db8::1", "2001:db8::1"),
        (1, "<b>", "127.0.0.1"),
    ],
)
def test_the_clients_address(rf, settings, proxies, header, expected):
    settings.PROXY_COUNT = proxies
    assert client_address(rf.get("/", HTTP_X_FORWARDED_FOR=header)) == expected


def test_a_forged_address_neither_escapes_the_limit_nor_enters_the_log(world, settings):
    settings.PROXY_COUNT = 1
    statuses = [guess(1, HTTP_X_FORWARDED_FOR=f"10.9.9.{number}, 10.0.0.1")[0] for number in range(6)]
    assert statuses == [400] * 5 + [429]
    assert {event.after["ip"] for event in events("users.login_failed")} == {"10.0.0.1"}


def test_the_schema_names_the_refusal(db):
    operation = APIClient().get("/api/schema/?format=json").json()["paths"]["/api/v1/tokens/"]["post"]
    assert "Retry-After" in operation["responses"]["429"]["headers"]
