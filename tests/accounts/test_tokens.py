from datetime import timedelta

from django.utils import timezone
from rest_framework.test import APIClient

from apps.accounts import services
from apps.accounts.models import Token
from apps.audit.models import AuditEvent
from tests.support.world import PASSWORD

URL = "/api/v1/tokens/"


def bearing(secret):
    return APIClient(HTTP_AUTHORIZATION=f"Bearer {secret}")


def works(secret):
    return {200: True, 401: False}[bearing(secret).get("/api/v1/users/me/").status_code]


def test_a_token_is_hashed_listed_and_revoked(world):
    made = bearing("stale").post(URL, {"username": "viewer", "password": PASSWORD}).json()
    services.create_token(actor=world.engineer)
    client, secret = bearing(made["token"]), made.pop("token")
    assert client.get(URL).json()["results"] == [made]
    assert client.delete(f"{URL}{made['id']}/").status_code == 204
    assert not works(secret)
    assert secret not in str([*Token.objects.values(), *AuditEvent.objects.values()])
    assert AuditEvent.objects.first().action == "tokens.revoked"


def test_wrong_credentials_are_refused_and_recorded(world):
    assert APIClient().post(URL, {"username": "viewer"}).status_code == 400
    assert APIClient().post(URL, {"username": "viewer", "password": "x"}).status_code == 401
    assert AuditEvent.objects.first().action == "users.login_failed"
    assert not Token.objects.exists()


def test_a_token_expires(world, settings, monkeypatch):
    settings.API_TOKEN_DAYS = 2
    secret, now = services.create_token(actor=world.viewer)[1], timezone.now()
    for hours, expected in ((47, True), (49, False)):
        monkeypatch.setattr(timezone, "now", lambda hours=hours: now + timedelta(hours=hours))
        assert works(secret) == expected


def test_the_page_shows_a_token_once(world, pages):
    client = pages(world.viewer)
    response = client.post("/account/tokens/new/", {"name": "nightly"})
    secret, page = response.context["secret"], client.get("/account/").text
    assert "no-store" in response["Cache-Control"]
    assert works(secret)
    assert "nightly" in page
    assert secret not in page
    client.post(f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert not works(secret)


def test_tokens_end_with_a_reset_or_a_deactivation(world):
    first = services.create_token(actor=world.viewer)[1]
    key = services.new_password_link(actor=world.admin, user=world.viewer).split("/")[2]
    services.set_password_by_link(key=key, password="another long phrase")
    assert not works(first)
    second = services.create_token(actor=world.viewer.current())[1]
    services.deactivate_user(actor=world.admin, user=world.viewer)
    services.reactivate_user(actor=world.admin, user=world.viewer)
    assert not works(second)
