"""Two-step login, on every way in."""

from datetime import UTC, datetime
from functools import partial

import pytest
from django.test import Client
from django.utils import timezone

from apps.accounts import services
from apps.accounts.models import SecondFactor
from apps.audit.models import AuditEvent
from tests.support.logins import NEW, ask_for_token, events, is_logged_in, log_in, phone_code, token_status
from tests.support.threads import at_once
from tests.support.world import PASSWORD, World

SET_UP, CODE = "/account/two-step/", "/login/code/"
RFC_SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"


def set_up(client, **fields):
    """The secret, and the answer to the form."""
    secret = client.get(SET_UP).context["secret"]
    return secret, client.post(SET_UP, {"secret": secret, "code": phone_code(secret), "password": PASSWORD, **fields})


def enrol(user):
    """With RFC_SECRET. Gives the recovery codes."""
    return services.set_up_totp(actor=user, password=PASSWORD, secret=RFC_SECRET, code=phone_code(RFC_SECRET, -1))[1]


def require(world, region):
    services.update_region(actor=world.admin, region=region, version=1, values={"requires_totp": True})


@pytest.fixture
def codes(world, wait):
    """The approver has two-step login, and these recovery codes."""
    return enrol(world.approver)


def token_with(code):
    return ask_for_token("approver", code=code).status_code


def test_the_test_vector_of_rfc_6238(world, codes, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: datetime.fromtimestamp(20_000_000_000, UTC))
    assert token_with("353130") == 201  # appendix B gives 65353130 for eight digits


def test_setting_up_ends_what_did_not_pass_the_second_step(world, pages):
    here, elsewhere, token = pages(world.approver), pages(world.approver), ask_for_token("approver").json()["token"]
    secret, answer = set_up(here)
    assert "no-store" in answer["Cache-Control"]
    assert (is_logged_in(here), is_logged_in(elsewhere), token_status(token)) == (True, False, 401)
    assert events("users.totp_set_up").count() == 1
    codes = answer.context["codes"]
    assert len(set(codes)) == 10
    assert secret not in str(list(AuditEvent.objects.values())) + here.get(SET_UP).text
    stored = str([*AuditEvent.objects.values(), *SecondFactor.objects.values()])
    assert not [code for code in codes if code in stored or code.replace("-", "") in stored]


@pytest.mark.parametrize("wrong", [{"password": "wrong"}, {"code": "wrong"}])
def test_a_slip_in_setting_up_keeps_the_scanned_key(world, pages, wrong):
    secret, answer = set_up(pages(world.approver), **wrong)
    assert (answer.status_code, answer.context["secret"]) == (400, secret)
    assert not SecondFactor.objects.exists()


def test_a_weak_key_is_not_accepted(world, pages):
    assert set_up(pages(world.approver), secret="AAAAAAAA", code=phone_code("AAAAAAAA"))[1].status_code == 400


def test_the_password_alone_opens_nothing(world, wait, client):
    enrol(world.admin)
    assert client.post("/login/?next=/admin/", {"username": "admin", "password": PASSWORD}).url.startswith(CODE)
    assert [client.get(url).status_code for url in ("/account/", "/admin/", "/api/v1/dams/")] == [302, 302, 401]
    assert client.post("/admin/login/", {"username": "admin", "password": PASSWORD}).status_code == 404
    assert "code" in ask_for_token("admin").json()["detail"]
    assert client.post(f"{CODE}?next=/admin/", {"code": phone_code(RFC_SECRET)}).url == "/admin/"
    assert client.get("/admin/").status_code == 200


def test_a_password_link_does_not_skip_the_code(world, codes, client):
    assert client.post(services.new_password_link(actor=world.admin, user=world.approver), NEW).url == CODE
    assert not is_logged_in(client)
    client.post(CODE, {"code": phone_code(RFC_SECRET)})
    assert is_logged_in(client)


def test_the_code_needs_a_recent_password_that_still_holds(world, codes, wait):
    stranger, slow, overtaken = Client(), Client(), Client()
    log_in(slow, "approver")
    wait(minutes=5)
    assert slow.post(CODE, {"code": codes[0]}).url == "/login/"
    log_in(overtaken, "approver")
    services.change_password(actor=world.approver.current(), old_password=PASSWORD, password=NEW["password"])
    assert [client.post(CODE, {"code": codes[0]}).url for client in (stranger, overtaken)] == ["/login/"] * 2


def test_a_code_works_once_and_only_near_its_time(world, codes, wait):
    assert token_with(phone_code(RFC_SECRET, -1)) == 401  # it was used to set up
    wait(minutes=5)
    statuses = [token_with(phone_code(RFC_SECRET, steps)) for steps in (-2, 2, -1, -1, 1, 0)]
    assert statuses == [401, 401, 201, 401, 201, 401]


def test_a_code_sent_twice_at_once_works_once(transactional_db):
    enrol(World().approver)
    assert sorted(at_once(*[partial(token_with, phone_code(RFC_SECRET))] * 3)) == [201, 401, 401]


def test_full_width_digits_are_read(codes):
    assert token_with(" ".join(chr(ord(digit) + 0xFEE0) for digit in phone_code(RFC_SECRET))) == 201


def test_codes_work_once_under_another_secret_key(world, codes, settings, pages):
    settings.SECRET_KEY = "that of the installation which a backup is restored into"
    assert [token_with(code) for code in (phone_code(RFC_SECRET), codes[3].upper(), codes[3])] == [201, 201, 401]
    assert events("users.recovery_code_used").count() == 1
    assert "Recovery codes left: 9" in pages(world.approver.current()).get("/account/").text


def test_wrong_codes_are_throttled_although_the_password_is_right(world, codes, wait, client):
    for _ in range(4):
        assert [token_with("wrong") for _ in range(5)] == [401] * 5
        log_in(client, "approver")
        assert client.post(CODE, {"code": codes[0]}).status_code == 429
        wait(minutes=15)
    assert ask_for_token("approver", code=codes[0])["Retry-After"] == str(24 * 3600 - 900)
    services.unlock_user(actor=world.admin, user=world.approver)
    assert token_with(codes[0]) == 201  # a refused attempt did not use it up


def test_the_requirement_reaches_open_sessions_and_tokens(world, pages):
    user = world.user("chief", "approver", "administrator", region=world.county)
    client, token = pages(user), ask_for_token("chief").json()["token"]
    switch = f"/regions/{world.city.pk}/two-step/"
    assert pages(world.admin).post(switch, {"version": 1, "requires_totp": "on"}).status_code == 302
    assert events("regions.changed").get().after == {"requires_totp": True}
    assert {client.get(url).url for url in ("/", "/admin/", "/account/tokens/new/")} == {SET_UP}
    assert client.post("/account/tokens/new/").url == SET_UP
    assert (client.get("/api/v1/dams/").status_code, token_status(token)) == (403, 403)
    assert ask_for_token("chief").status_code == 403
    fresh = Client()
    log_in(fresh, "chief")
    assert fresh.get("/").url == SET_UP
    secret, _ = set_up(fresh)
    assert (is_logged_in(fresh), is_logged_in(client), token_status(token)) == (True, False, 401)
    off = {"password": PASSWORD, "code": phone_code(secret, 1)}
    assert fresh.post(f"{SET_UP}off/", off).status_code == 409


def test_the_requirement_binds_only_approvers_within_the_region(world, api):
    chief = world.user("chief", "administrator", region=world.county)
    body = {"version": 1, "requires_totp": True}
    assert api(chief).patch(f"/api/v1/regions/{world.city.pk}/", body).status_code == 404
    assert api(world.approver).patch(f"/api/v1/regions/{world.city.pk}/", body).status_code == 403
    assert api(chief).patch(f"/api/v1/regions/{world.county.pk}/", body).json()["requires_totp"]
    world.user("neighbour", "approver", region=world.other_county)
    assert [ask_for_token(name).status_code for name in ("chief", "approver", "neighbour")] == [201] * 3
    services.grant_role(actor=world.admin, user=world.viewer, role="approver", region=world.county)
    assert ask_for_token().status_code == 403


def test_turning_off_or_replacing_needs_the_password_and_a_code(world, codes, pages):
    client = pages(world.approver.current())
    assert set_up(client, old_code="wrong")[1].status_code == 400
    secret, _ = set_up(client, old_code=codes[0])
    assert [token_with(code) for code in (codes[1], phone_code(RFC_SECRET, 1))] == [401, 401]
    right = {"password": PASSWORD, "code": phone_code(secret, 1)}
    bodies = (right | {"password": "wrong"}, right | {"code": "wrong"}, right)
    assert [client.post(f"{SET_UP}off/", body).status_code for body in bodies] == [400, 400, 302]
    assert ask_for_token("approver").status_code == 201


def test_an_administrator_resets_it_for_others_only(world, codes, pages, api):
    require(world, world.province)
    enrol(world.admin)
    phone, token = pages(world.approver.current()), ask_for_token("approver", code=codes[0]).json()["token"]
    url = f"/api/v1/users/{world.approver.pk}/"
    assert api(world.approver).post(f"{url}reset-totp/").status_code == 403
    assert api(world.admin).post(f"/api/v1/users/{world.admin.pk}/reset-totp/").status_code == 409
    assert api(world.admin).get(url).json()["has_totp"]
    page = pages(world.admin.current()).post(f"/users/{world.approver.pk}/reset-two-step/", follow=True)
    assert "Required, not yet set up" in page.text
    assert (phone.get("/").url, token_status(token)) == ("/login/?next=/", 401)
    assert events("users.totp_reset").get().actor_id == world.admin.pk
