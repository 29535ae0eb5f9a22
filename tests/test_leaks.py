"""Every route, tried against one county's objects by a stranger and by a user of the next county.

New routes are found by themselves; tests/support/examples.py supplies the objects that they name.
"""

import json
from itertools import product

import pytest
from django.apps import apps
from django.test import Client
from django.urls import path, reverse
from django.utils.translation import gettext

from apps.accounts.services import create_token
from apps.core.models import ScopedQuerySet
from apps.dams.models import DamQuerySet
from apps.dams.views import dams as dam_views
from tests.support.examples import County, ledger_file, province_wide
from tests.support.walk import routes, text_of, undone

SECRET = "zqsecret"
WRITES = ("POST", "PATCH", "PUT", "DELETE")
# Route, and the methods that need no login.
PUBLIC = {
    "health": ("GET", *WRITES),
    "set_language": ("GET", *WRITES),
    "schema": ("GET", *WRITES),
    "api_docs": ("GET", *WRITES),
    "accounts:login": ("GET", *WRITES),
    "accounts:login_code": ("GET", *WRITES),
    "accounts:forgotten_password": ("GET", *WRITES),
    "accounts:first_account": ("GET", *WRITES),
    "accounts:session": ("GET", *WRITES),
    "accounts:set_password": ("GET", *WRITES),
    "api:tokens-list": ("POST",),
    "api:users-first": ("GET", *WRITES),
    "api:users-set-password": ("GET", *WRITES),
}
# Fields and filters that are not called after their model.
ALIASES = {"parent": "region", "run": "rankingrun", "entry": "rankingentry"}


class Visitor:
    """Sends requests that are rolled back, with a session to the pages and with a token alone to the API."""

    def __init__(self, user=None, language="en"):
        options = {"raise_request_exception": False, "HTTP_ACCEPT_LANGUAGE": language}
        self.user, self.pages, self.api = user, Client(**options), Client(**options)
        if user:
            self.pages.force_login(user)
            self.api.defaults["HTTP_AUTHORIZATION"] = f"Bearer {create_token(actor=user)[1]}"

    def client(self, route):
        return self.api if route.is_api else self.pages

    def send(self, route, method, url, values):
        client = self.client(route)
        if method == "GET":
            return client.get(url, values)
        if not route.is_api:
            return self._post_form(client, url, values) if method == "POST" else client.generic(method, url)
        response = client.generic(method, url, json.dumps(values), "application/json")
        refused = response.json() if response.status_code == 400 else {}
        if unknown := {name for name in values if name in refused and refused[name] == [_no_such_field()]}:
            # The API refuses unknown keys first; without them the request reaches the service.
            return self.send(route, method, url, {name: values[name] for name in values.keys() - unknown})
        if method == "POST" and ("file" in refused or response.status_code == 415):
            return self._post_form(client, url, {name: values[name] for name in values.keys() & {"region"}})
        return response

    def _post_form(self, client, url, values):
        return client.post(url, values | {"file": ledger_file("upload")})


def _no_such_field():
    return gettext("There is no such field.")


class Walk:
    def __init__(self, world):
        self.secret, self.own = County(world, SECRET), County(world, "neighbour")
        self.shared = province_wide(world, [self.secret, self.own])
        ids = {name: row.pk for name, row in self.secret.examples.items()}
        self.secret_ids = ids | {alias: ids[name] for alias, name in ALIASES.items()}
        plain = {"version": 1, "name": "new", "username": "new", "role": "administrator", "status": "operating"}
        self.body = plain | self.secret_ids

    def secret_data(self):
        """All that the first county's own user can see."""
        scoped = [model for model in apps.get_models() if isinstance(model._default_manager.all(), ScopedQuerySet)]
        return [list(model._default_manager.visible_to(self.secret.user).order_by("pk").values()) for model in scoped]

    def targets(self, route):
        """URL, and whether it names a secret object, for each mix of secret, own and province-wide objects."""
        secret, own = route.examples(self.secret), route.examples(self.own)
        choices = [filter(None, (secret[name], own[name], self.shared.get(route.models[name]))) for name in secret]
        for rows in product(*choices):
            yield route.url(dict(zip(secret, rows, strict=True))), any(row in secret.values() for row in rows)

    def attempts(self, visitor, route, url, *, is_secret):
        queries, writes = [{}], WRITES
        if visitor.user and not is_secret and route.name not in PUBLIC:
            queries.append(self.secret_ids)
            with undone(visitor.client(route)):
                plain = visitor.send(route, "GET", url, {})
            if _has_filters(plain):
                # One at a time as well: a single refused filter empties a list, and would hide another's leak.
                queries += [{name: self.secret_ids[name]} for name in ("region", "dam")]
        if route.table or (route.models and not is_secret and not route.is_api):
            writes = ("POST",)  # the only method by which a page gets the secret ids
        if route.exports and route.name not in PUBLIC:
            queries += [query | {"export": "xlsx"} for query in queries]
        actions = [("POST", form) for form in route.actions(self.secret_ids)]
        return [("GET", query) for query in queries] + [(method, self.body) for method in writes] + actions

    def leaks(self, visitor, chosen=None):
        found, data = [], self.secret_data()
        for route in chosen or routes():
            for url, is_secret in self.targets(route):
                if not visitor.user and route.models and not is_secret:
                    continue
                for method, values in self.attempts(visitor, route, url, is_secret=is_secret):
                    with undone(visitor.client(route)) as writes:
                        response = visitor.send(route, method, url, values)
                        faults = list(_faults(visitor, route, method, response, is_secret=is_secret))
                        if writes and response.status_code < 500 and self.secret_data() != data:
                            faults.append("changed the county's data")
                    query = f" {values}" if method == "GET" and values else ""
                    found += [f"{method} {url}{query}: {fault}" for fault in faults]
        return found


def _has_filters(response):
    """Whether this is a list, or a redirect such as that of an export without a format."""
    signs = (b'id="list"', b'id="changelist"', b'"results"')
    return response.status_code == 302 or any(sign in response.getvalue() for sign in signs)


def _faults(visitor, route, method, response, *, is_secret):
    status = response.status_code
    if SECRET in text_of(response).lower():
        yield "shows the marker"
    if status >= 500:
        yield f"answered {status}: {response.exc_info and response.exc_info[1]!r}"
    elif not visitor.user:
        to_login = status == 302 and response.url.startswith(f"{reverse('accounts:login')}?")
        if not (to_login or status == 401 or method in PUBLIC.get(route.name, ())):
            yield f"answered {status} without a login"
    elif is_secret and status not in (404, 405):
        yield f"answered {status}, not 404"


@pytest.fixture
def walk(world):
    return Walk(world)


def test_nothing_leaks_to_an_anonymous_user(walk):
    leaks = walk.leaks(Visitor())
    assert not leaks, "\n".join(leaks)


@pytest.mark.slow
def test_nothing_leaks_to_another_county(walk):
    leaks = walk.leaks(Visitor(walk.own.user))
    assert not leaks, "\n".join(leaks)


@pytest.mark.slow
@pytest.mark.parametrize("language", [pytest.param("zh-hans", marks=pytest.mark.sqlite_too), "en"])
def test_the_same_urls_work_for_the_countys_own_user(walk, language):
    """Or the 404s above would prove nothing."""
    insider, faults = Visitor(walk.secret.user, language), []
    for route in routes():
        url, answers = route.url(route.examples(walk.secret)), {}
        for method in ("GET", *WRITES) if route.is_api else ("GET", "POST"):
            with undone(insider.client(route)):
                answers[method] = response = insider.send(route, method, url, {} if method == "GET" else walk.body)
            if response.status_code in (401, 404) or response.status_code >= 500:
                faults.append(f"{method} {url}: {response.status_code} {response.exc_info and response.exc_info[1]!r}")
        if all(response.status_code == 405 for response in answers.values()):
            faults.append(f"{url}: takes no method")
    assert not faults, "\n".join(faults)


def test_a_province_wide_ranking_shows_each_county_its_own_dams(walk, pages, api):
    run = walk.shared["rankingrun"]
    for county, other in ((walk.secret, walk.own), (walk.own, walk.secret)):
        for response in (
            pages(county.user).get(run.get_absolute_url()),
            pages(county.user).get(run.get_absolute_url(), {"export": "xlsx"}),
            api(county.user).get(f"/api/v1/ranking-runs/{run.pk}/entries/"),
        ):
            assert county.marker in text_of(response)
            assert other.marker not in text_of(response)


@pytest.mark.slow
def test_the_walk_notices_a_missing_scope_filter_or_right(walk, monkeypatch):
    monkeypatch.setattr(DamQuerySet, "visible_to", lambda rows, user: rows.all())
    monkeypatch.setattr("apps.accounts.models.User.require", lambda *args: None)
    monkeypatch.setattr(dam_views.dam_list, "login_required", False, raising=False)
    chosen = [route for route in routes() if route.name in ("dams:list", "api:dams-detail")]
    walk.body = {"version": walk.secret["dam"].current().version, "name": "new"}
    dam = f"/api/v1/dams/{walk.secret['dam'].pk}/"
    assert set(walk.leaks(Visitor(walk.own.user), chosen)) >= {
        "GET /dams/: shows the marker",
        "GET /dams/ {'export': 'xlsx'}: shows the marker",
        f"GET {dam}: answered 200, not 404",
        f"PATCH {dam}: changed the county's data",
    }
    assert any(leak.startswith("GET /dams/: answered") for leak in walk.leaks(Visitor(), chosen))


@pytest.mark.slow
def test_the_walk_notices_a_missing_scope_filter_in_the_admin(walk, monkeypatch):
    monkeypatch.setattr("apps.accounts.models.UserQuerySet.visible_to", lambda rows, user: rows.all())
    monkeypatch.setattr("apps.accounts.models.User.manages", lambda *args: True)
    chosen = [route for route in routes() if route.name.startswith("admin:accounts_user_change")]
    assert set(walk.leaks(Visitor(walk.own.user), chosen)) >= {
        "GET /admin/accounts/user/: shows the marker",
        "POST /admin/accounts/user/: changed the county's data",
        f"GET /admin/accounts/user/{walk.secret['user'].pk}/change/: answered 200, not 404",
    }


def test_a_route_without_an_example_says_what_to_add(walk):
    class Conf:
        url_patterns = [path("pumps/<int:pump_id>/", print, name="pump")]

    with pytest.raises(AssertionError, match=r"pump.*tests/support/examples\.py"):
        walk.leaks(Visitor(), routes(Conf))


def test_the_public_routes_exist():
    assert PUBLIC.keys() <= {route.name for route in routes()}
