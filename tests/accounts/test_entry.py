"""The first account, logging in, and passwords."""

from datetime import datetime, timedelta

import pytest
from django.test import Client

from apps.accounts import services
from apps.accounts.models import Region, User
from apps.audit.models import AuditEvent
from tests.support.logins import NEW, is_logged_in
from tests.support.world import PASSWORD


def test_the_first_account_link_works_once(db, client):
    path = services.first_account_path()
    assert "no account yet" in client.get("/login/").text
    assert client.post(f"{path[:-2]}/", {"username": "li", **NEW}).status_code == 410
    assert client.post(path, {"username": "li", "password": "123", "password_again": "123"}).status_code == 400
    assert client.post(path, {"username": "li", "province": "湖南省", **NEW}).url == "/"
    assert is_logged_in(client)
    assert Region.objects.get().name == "湖南省"
    assert Client().post(path, {"username": "wang", **NEW}).status_code == 410
    assert User.objects.get().is_superuser
    assert services.first_account_path() == ""


def test_logins_are_recorded_without_secrets(world, client):
    assert client.post("/login/", {"username": PASSWORD, "password": "x"}).status_code == 400
    assert client.post("/login/", {"username": "viewer", "password": f"{PASSWORD}!"}).status_code == 400
    client.post("/login/", {"username": "viewer", "password": PASSWORD})
    assert is_logged_in(client)
    client.post("/logout/")
    assert not is_logged_in(client)
    events = AuditEvent.objects.filter(action__startswith="users.").order_by("id")
    assert [(event.action, event.object_label, event.region_id) for event in events] == [
        ("users.login_failed", "", None),
        ("users.login_failed", "viewer", world.province.pk),
        ("users.logged_in", "viewer", world.province.pk),
        ("users.logged_out", "viewer", world.province.pk),
    ]
    assert PASSWORD not in str(list(events.values()))


@pytest.mark.parametrize(("asked", "reached"), [("/regions/", "/regions/"), ("//example.org/", "/"), ("word", "/")])
def test_login_leads_on_only_within_the_site(world, client, asked, reached):
    assert client.post(f"/login/?next={asked}", {"username": "viewer", "password": PASSWORD}).url == reached


def test_only_the_demo_lists_accounts(world, client, settings):
    assert "approver" not in client.get("/login/").text
    settings.IS_DEMO = True
    assert "approver" in client.get("/login/").text


def test_changing_the_password_ends_other_sessions(world, pages):
    here, elsewhere = pages(world.viewer), pages(world.viewer)
    assert here.post("/account/password/", {"old_password": "wrong", **NEW}).status_code == 400
    assert "differ" in here.post("/account/password/", NEW | {"old_password": PASSWORD, "password_again": "x"}).text
    assert here.post("/account/password/", {"old_password": PASSWORD, **NEW}).status_code == 302
    assert is_logged_in(here)
    assert not is_logged_in(elsewhere)


def test_my_details_are_saved_unless_stale(world, pages):
    client, values = pages(world.viewer), {"version": 1, "name": "小李", "language": "en"}
    assert client.post("/account/", values).status_code == 302
    assert client.post("/account/", values | {"name": "老李"}).status_code == 409
    assert world.viewer.current().name == "小李"


def test_an_invitation_works_once(world, pages, client):
    values = {"username": "li", "role": "engineer", "region": world.county.pk}
    link = pages(world.admin).post("/users/invite/", values).context["secret"]
    assert client.post(link, NEW).url == "/"
    assert is_logged_in(client)
    assert Client().get(link).status_code == 410
    assert link.split(".")[-1].strip("/") not in str(list(AuditEvent.objects.values()))


def test_a_link_ends_with_a_newer_one_or_after_a_week(world, client, monkeypatch):
    old, new = (services.new_password_link(actor=world.admin, user=world.viewer) for _ in range(2))
    assert (client.get(old).status_code, client.get(new).status_code) == (410, 200)
    later = datetime.now() + timedelta(days=7, minutes=1)  # noqa: DTZ005 - Django's generator uses naive time
    monkeypatch.setattr("django.contrib.auth.tokens.PasswordResetTokenGenerator._now", lambda self: later)
    assert client.get(new).status_code == 410


def test_a_link_ends_when_the_user_outgrows_its_issuer(world, client):
    chief = world.user("chief", "administrator", region=world.county)
    user, path = services.invite_user(actor=chief, username="li", role="viewer", region=world.county)
    services.grant_role(actor=world.admin, user=user, role="approver", region=world.province)
    assert client.post(path, NEW).status_code == 410
    assert client.post(path.replace(f".{chief.pk}.", f".{world.admin.pk}."), NEW).status_code == 410
