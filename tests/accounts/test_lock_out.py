"""A new password link for an account whose password someone else may know."""

from datetime import timedelta

import pytest
from django.contrib.auth.password_validation import get_default_password_validators
from django.core.exceptions import ValidationError
from django.test import Client
from django.utils import timezone, translation

from apps.accounts import services
from apps.accounts.models import Receipt
from apps.accounts.services.passwords import LinkExpiredError, _LinkTokens, user_of_link
from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError
from tests.support.page_forms import forms_of
from tests.support.world import PASSWORD

NEW = "a wholly new passphrase"


def logs_in(password):
    return Client().post("/login/", {"username": "engineer", "password": password}).status_code == 302


def key_of(link):
    return link.rstrip("/").rpartition("/")[2]


def test_a_login_with_the_old_password_does_not_end_the_link(world):
    key = key_of(services.new_password_link(actor=world.admin, user=world.engineer))
    assert logs_in(PASSWORD)
    services.set_password_by_link(key=key, password=NEW)
    assert (logs_in(PASSWORD), logs_in(NEW)) == (False, True)
    with pytest.raises(LinkExpiredError):
        user_of_link(key)


def test_a_link_of_the_first_release_still_works(world):
    assert logs_in(PASSWORD)
    user = world.engineer.current()
    assert user_of_link(f"{user.pk}.{world.admin.pk}.{_LinkTokens(world.admin).make_token(user)}") == user


def test_the_links_page_offers_to_end_the_password_sessions_and_tokens(world, pages):
    admin, intruder = pages(world.admin), pages(world.engineer)
    token, _secret = services.create_token(actor=world.engineer)
    page = admin.post(f"/users/{world.engineer.pk}/password-link/")
    assert intruder.get("/dams/").status_code == 200
    (offer,) = forms_of(page)
    locked = admin.post(offer.action, offer.values() | offer.buttons[0])
    token.refresh_from_db()
    assert (intruder.get("/dams/").status_code, logs_in(PASSWORD), bool(token.revoked_at)) == (302, False, True)
    assert not forms_of(locked)
    assert AuditEvent.objects.filter(action="users.locked_out", object_id=world.engineer.pk).count() == 1
    assert "Waiting for a new password" in admin.get("/users/", headers={"Accept-Language": "en"}).text
    services.set_password_by_link(key=key_of(locked.context["secret"]), password=NEW)
    assert logs_in(NEW)


@pytest.mark.parametrize("body", [{}, {"lock_out": False}, {"lock_out": True}])
def test_the_api_locks_out_only_when_asked(world, api, body):
    assert api(world.admin).post(f"/api/v1/users/{world.engineer.pk}/password-link/", body).status_code == 200
    assert logs_in(PASSWORD) == (not body.get("lock_out"))


@pytest.mark.parametrize("body", ["null", "[]"])
def test_the_api_still_takes_the_empty_bodies_that_the_first_release_took(world, api, body):
    address = f"/api/v1/users/{world.engineer.pk}/password-link/"
    assert api(world.admin).post(address, body, content_type="application/json").status_code == 200


def test_nobody_locks_themselves_out(world):
    with pytest.raises(ConflictError, match="yourself"):
        services.new_password_link(actor=world.admin, user=world.admin, lock_out=True)


def test_reloading_the_links_page_shows_the_same_link_which_still_works(world, pages):
    admin = pages(world.admin)
    form = forms_of(admin.get(world.engineer.get_absolute_url()))[0]
    first, again = (admin.post(form.action, form.values()) for _ in range(2))
    assert again.content == first.content
    assert user_of_link(key_of(first.context["secret"])) == world.engineer


def test_a_links_page_that_is_shown_again_later_says_that_it_may_be_out_of_date(world, pages):
    admin = pages(world.admin)
    form = forms_of(admin.get(world.engineer.get_absolute_url()))[0]
    first = admin.post(form.action, form.values())
    services.new_password_link(actor=world.admin, user=world.engineer, lock_out=True)
    Receipt.objects.update(sent_at=timezone.now() - timedelta(minutes=1))
    again = admin.post(form.action, form.values(), headers={"Accept-Language": "en"})
    assert ["may be out of date" in page.text for page in (first, again)] == [False, True]


def test_every_refusal_of_a_password_is_in_chinese(world):
    world.engineer.name = "123456"
    for validator in get_default_password_validators():
        with translation.override("zh-hans"):
            with pytest.raises(ValidationError) as refusal:
                validator.validate("123456", world.engineer)
            assert not any("a" <= letter <= "z" for letter in refusal.value.messages[0])
