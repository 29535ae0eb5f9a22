"""When sessions and tokens end, and the cookies and headers that guard them."""

import json
import os
import subprocess
import sys

import pytest
from django.contrib.sessions.models import Session
from django.core.exceptions import PermissionDenied
from django.test import Client

from apps.accounts import services, sessions
from apps.accounts.models import Tally
from apps.approvals import services as approvals
from apps.approvals.models import Approval
from apps.fmeca.access import panelist_of
from apps.fmeca.services.agreeing import add_remark
from tests.support.logins import NEW, ask_for_token, is_logged_in, log_in, token_status
from tests.support.panel import Panel
from tests.support.world import PASSWORD

PAGE = {"Accept": "text/html,*/*;q=0.8"}


def test_a_session_in_use_ends_after_twelve_hours(world, wait, client):
    log_in(client)
    for _ in range(14):
        wait(minutes=50)
        assert client.get("/account/", headers=PAGE).status_code == 200
        client.session.save()  # as a page that stores something does
    wait(minutes=20)
    assert not is_logged_in(client)


@pytest.mark.parametrize("poll", [{"HX-Request": "true", "Accept": "*/*"}, {"Accept": "*/*"}])
def test_polling_does_not_keep_a_session_alive(world, wait, client, poll):
    log_in(client)
    wait(minutes=59)
    assert client.get("/account/", headers=poll).status_code == 200
    wait(minutes=2)
    assert client.get("/api/v1/users/me/", headers=poll).status_code == 401
    assert not Session.objects.exists()


def test_a_change_keeps_a_session_alive(world, wait, client):
    log_in(client)
    wait(minutes=59)
    client.post("/account/", {"version": 1, "language": "en"})
    wait(minutes=59)
    assert is_logged_in(client)


def test_an_idle_session_cannot_be_revived(world, wait, client):
    log_in(client)
    wait(minutes=61)
    other = Client()
    log_in(other)
    other.get("/account/", headers=PAGE)
    client.cookies["last_active"] = other.cookies["last_active"].value
    for unchecked in ("/no-such-page/", "/healthz"):
        client.get(unchecked, headers=PAGE)
    assert not is_logged_in(client)


def test_what_has_expired_is_cleared(world, wait):
    for hours in (1, 0.1):
        log_in(Client())
        log_in(Client(), password="wrong")
        wait(hours=hours)
    wait(hours=11)
    sessions.clear_expired()
    assert Session.objects.count() == 1
    assert [tally.limit for tally in Tally.objects.all()] == ["events"]


def test_reactivating_revives_nothing(world, pages):
    tried, untried, token = pages(world.viewer), pages(world.viewer), ask_for_token().json()["token"]
    services.deactivate_user(actor=world.admin, user=world.viewer)
    assert (is_logged_in(tried), token_status(token), ask_for_token().status_code) == (False, 401, 401)
    services.reactivate_user(actor=world.admin, user=world.viewer)
    assert (is_logged_in(tried), is_logged_in(untried), token_status(token)) == (False, False, 401)
    log_in(tried)
    assert is_logged_in(tried)


def test_a_password_change_ends_tokens_even_one_being_made(world, pages, rf):
    token = ask_for_token().json()["token"]
    checked = services.check_credentials(request=rf.post("/"), username="viewer", password=PASSWORD)
    pages(world.viewer).post("/account/password/", {"old_password": PASSWORD, **NEW})
    assert token_status(token) == 401
    with pytest.raises(PermissionDenied):
        services.create_token(actor=checked)


def test_a_role_ends_at_once_for_sessions_and_tokens(world, pages):
    url, role = f"/api/v1/dams/{world.dam().pk}/", world.viewer.memberships.get()
    clients = pages(world.viewer), Client(headers={"Authorization": f"Bearer {ask_for_token().json()['token']}"})
    assert [client.get(url).status_code for client in clients] == [200, 200]
    services.revoke_role(actor=world.admin, membership=role)
    assert [client.get(url).status_code for client in clients] == [404, 404]


def demote(world, expert, region):
    services.grant_role(actor=world.admin, user=expert, role="viewer", region=region)
    services.revoke_role(actor=world.admin, membership=expert.memberships.get(role="expert"))
    return expert.current()


def test_a_seat_on_a_panel_is_no_use_without_the_role(world, api):
    panel = Panel(world).revealed()
    outside, inside = demote(world, panel.experts[0], world.other_county), demote(world, panel.experts[1], world.county)
    assert [api(user).get(panel.api_url).status_code for user in (outside, inside)] == [404, 200]
    with pytest.raises(PermissionDenied):
        panelist_of(inside, panel.review)
    with pytest.raises(PermissionDenied):
        add_remark(actor=inside, mode=panel.calm, text="不同意", is_dissent=True)
    for mode in (panel.calm, panel.split, panel.unscored):
        panel.agree(mode, (2, 2, 2), "讨论一致")
    version = panel.review.current().version
    approval = approvals.submit(actor=world.engineer, subject=panel.review, version=version, reason="报审")
    assert not Approval.objects.visible_to(outside).exists()
    assert [Approval.objects.waiting_for(user).count() for user in (outside, inside, panel.experts[2])] == [0, 0, 1]
    with pytest.raises(PermissionDenied):
        approvals.sign(actor=inside, approval=approval, version=1, reason="同意")


@pytest.mark.parametrize("url", ["/login/", "/", "/api/docs/", "/admin/", "/api/v1/dams/", "/no-such-page/"])
def test_every_answer_forbids_inline_and_foreign_scripts(world, pages, url):
    for client in (Client(), pages(world.admin)):
        policy = dict(part.split(maxsplit=1) for part in client.get(url)["Content-Security-Policy"].split(";"))
        assert policy.get("script-src", policy["default-src"]) == "'self'"
        assert policy["frame-ancestors"] == policy["object-src"] == "'none'"


def settings_under(**environment):
    code = "import json, damplatform.settings as s; print(json.dumps({k: v for k, v in vars(s).items() if %s}))"
    command = [sys.executable, "-c", code % "k.startswith('SESSION_') or k.endswith('_SECURE')"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)


def test_https_makes_every_cookie_secure(world, settings, client):
    for name, value in json.loads(settings_under(DAMPLATFORM_URL="https://dams.example.org").stdout).items():
        setattr(settings, name, value)
    log_in(client)
    client.post("/language/", {"language": "en"})
    assert len(client.cookies) == 5
    assert all(cookie["secure"] for cookie in client.cookies.values())
    for name in ("sessionid", "last_active", "known_browser"):
        assert (client.cookies[name]["httponly"], client.cookies[name]["samesite"]) == (True, "Lax")


def test_the_spans_come_from_the_environment():
    read = json.loads(settings_under(DAMPLATFORM_SESSION_HOURS="2", DAMPLATFORM_IDLE_MINUTES="5").stdout)
    assert (read["SESSION_COOKIE_AGE"], read["SESSION_IDLE_SECONDS"]) == (7200, 300)
    assert "DAMPLATFORM_IDLE_MINUTES must be" in settings_under(DAMPLATFORM_IDLE_MINUTES="0").stderr
