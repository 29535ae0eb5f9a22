"""What an administrator may do to whom."""

import pytest
from django.core.exceptions import PermissionDenied

from apps.accounts import services
from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError
from apps.core.roles import EDITORS
from tests.support.world import PASSWORD

USERS, ROLES = "/api/v1/users/", "/api/v1/memberships/"


@pytest.fixture
def chief(world):
    return world.user("chief", "administrator", region=world.county)


def test_inviting_and_giving_roles_stay_in_the_subtree(world, chief):
    for actor, region in ((chief, world.city), (chief, world.other_county), (world.engineer, world.county)):
        with pytest.raises(PermissionDenied):
            services.invite_user(actor=actor, username="li", role="viewer", region=region)
        with pytest.raises(PermissionDenied):
            services.grant_role(actor=actor, user=actor, role="approver", region=region)


@pytest.mark.parametrize(
    "bad", [{"username": "VIEWER"}, {"username": "a b"}, {"email": "x"}, {"role": "king"}, {"name": "x" * 101}]
)
def test_a_bad_invitation_names_its_field(world, chief, api, bad):
    values = {"username": "li", "role": "viewer", "region": world.county.pk}
    response = api(chief).post(USERS, values | bad)
    assert (response.status_code, response.json().keys()) == (400, bad.keys())
    assert "/password/" in api(chief).post(USERS, values).json()["password_link"]


def test_a_user_of_another_region_gets_a_role_by_exact_name(world, chief, api, pages):
    client, values = api(chief), {"role": "reviewer", "region": world.county.pk}
    for who in ({"username": "outside"}, {"user": world.outsider.pk}, {}):
        assert client.post(ROLES, values | who).status_code == 400
    made = client.post(ROLES, values | {"username": "outsider"}).json()
    assert client.post(ROLES, values | {"username": "outsider"}).status_code == 400
    for url in ("/users/", f"/users/{world.outsider.pk}/"):
        page = pages(chief).get(url).text
        assert "outsider" in page
        assert world.other_county.name not in page
    assert client.get(USERS, {"role": "engineer"}).json()["count"] == 0
    assert pages(chief).post(f"/roles/{made['id']}/revoke/").url == "/users/"
    assert [event.action for event in AuditEvent.objects.visible_to(chief)[:2]] == ["roles.revoked", "roles.granted"]


@pytest.mark.parametrize("who", ["outsider", "admin"])
def test_giving_a_role_wins_no_power_over_the_account(world, chief, api, who):
    user = getattr(world, who)
    services.grant_role(actor=chief, user=user, role="viewer", region=world.county)
    for step in ("deactivate", "reactivate", "password-link"):
        assert api(chief).post(f"{USERS}{user.pk}/{step}/").status_code == 403
    assert api(chief).patch(f"{USERS}{user.pk}/", {"version": 1, "email": "x@example.org"}).status_code == 403


def test_an_account_without_roles_cannot_be_made_or_adopted_by_a_region(world, chief):
    user = world.user("li", "engineer", region=world.county)
    assert user.holds(EDITORS)
    with pytest.raises(ConflictError):
        services.revoke_role(actor=chief, membership=user.memberships.get())
    services.revoke_role(actor=world.admin, membership=user.memberships.get())
    assert not user.holds(EDITORS)
    with pytest.raises(ConflictError):
        services.grant_role(actor=chief, user=user, role="viewer", region=world.county)


def test_nobody_promotes_themselves(world, api):
    client = api(world.engineer)
    assert client.patch(f"{USERS}{world.engineer.pk}/", {"version": 1, "is_superuser": True}).status_code == 400
    assert client.post(ROLES, {"username": "nobody", "role": "viewer", "region": world.city.pk}).status_code == 403
    assert client.delete(f"{ROLES}{world.engineer.memberships.get().pk}/").status_code == 403


def test_deactivation_ends_sessions_and_logins_until_reactivation(world, chief, pages, client):
    user = world.user("li", "engineer", region=world.county)
    session, login = pages(user), {"username": "li", "password": PASSWORD}
    pages(chief).post(f"/users/{user.pk}/deactivate/")
    assert session.get("/account/").status_code == 302
    assert client.post("/login/", login).status_code == 400
    assert pages(chief).post(f"/users/{user.pk}/password-link/").status_code == 409
    pages(chief).post(f"/users/{user.pk}/reactivate/")
    assert client.post("/login/", login).status_code == 302


def test_the_last_superuser_stays(world):
    second = type(world.admin).objects.create_superuser("second")
    services.deactivate_user(actor=world.admin, user=second)
    with pytest.raises(ConflictError):
        services.deactivate_user(actor=world.admin, user=world.admin)
