"""Every form of every page, sent twice, sent after the session has lapsed, refused, and given no turn.

New pages are found by themselves, as in test_leaks.py.
"""

from dataclasses import replace

import pytest
from django.conf import settings
from django.test import Client
from django.urls import resolve

from apps.core.errors import BusyError
from tests.support.examples import County, ledger_file
from tests.support.page_forms import TOKEN, forms_of
from tests.support.walk import routes, undone
from tests.support.world import PASSWORD

pytestmark = pytest.mark.slow
# Where a double click made two of something, or reported a failure.
REPORTED = {
    *("dams:add", "fmeca:child_add", "fmeca:mode_discussion", "reliability:add_gravity", "accounts:user_invite"),
    *("approvals:detail", "imports:confirm", "measures:edit"),
}
OURS = {"HTTP_ORIGIN": "http://testserver", "HTTP_ACCEPT_LANGUAGE": "en"}


class Walk:
    def __init__(self, world):
        county = County(world, "example")
        self.client = Client(enforce_csrf_checks=True, **OURS)
        self.client.force_login(county.user)
        self.user, self.forms = county.user, {}
        for route in routes():
            if not route.is_api:
                with undone(self.client):
                    page = self.client.get(route.url(route.examples(county)))
                if page.status_code == 200 and not self.forms:
                    self.client.get(page.request["PATH_INFO"])  # takes the CSRF cookie
                for form in forms_of(page) if page.status_code == 200 else ():
                    self.forms[form.action, *form.values()] = form
        assert len(self.forms) > 80

    def send(self, form, values):
        files = {name: ledger_file("chosen") for name in form.named("file")}
        return self.client.post(form.action, values | files)


@pytest.fixture
def walk(world):
    return Walk(world)


def changes(writes):
    """Leaves out the receipt itself, and what counts attempts."""
    return [
        sql
        for sql in writes
        if not any(name in sql for name in ("accounts_receipt", "accounts_tally", "django_session"))
    ]


def test_a_form_sent_twice_acts_once_and_gives_the_first_answer(walk):
    faults, acted = [], set()
    for form in walk.forms.values():
        for action, button in form.presses():
            pressed, values = replace(form, action=action), form.filled(PASSWORD) | button
            values |= {name: "changed" for name in ("name", "title") if name in form.named("text")}
            with undone(walk.client) as writes:
                first = walk.send(pressed, values)
                if first.status_code >= 400 or not changes(writes):
                    continue
                acted.add(resolve(action.partition("?")[0]).view_name)
                writes.clear()
                second = walk.send(pressed, values)
                answers = [(each.status_code, each.get("Location"), each.content) for each in (first, second)]
                if changes(writes) or answers[0] != answers[1]:
                    faults.append(f"{action} {button}: {first.status_code}, then {second.status_code}")
    assert not faults, "\n".join(faults)
    assert len(acted) > 60, "most forms were refused, which proves nothing"
    assert acted >= REPORTED


@pytest.mark.parametrize("lapse", ["logged out", "logged in again"])
def test_a_lapsed_session_loses_no_typing(walk, lapse):
    faults = []
    for form in walk.forms.values():
        values = form.filled(PASSWORD) | {"typed": ['第一行\r\n<b>"two"</b>', ""]}
        with undone(walk.client) as writes:
            if lapse == "logged out":
                del walk.client.cookies[settings.SESSION_COOKIE_NAME]
            else:
                walk.client.cookies[settings.CSRF_COOKIE_NAME] = "n" * 32
            answer = walk.send(form, values)
        if form.action.startswith("/login/"):
            continue
        kept = {name: each for name, each in values.items() if name not in (TOKEN, *form.named("password"))}
        again = next(iter(forms_of(answer)), None)
        if not again or changes(writes) or again.values() != kept | {TOKEN: again.values()[TOKEN]}:
            faults.append(f"{form.action}: {answer.status_code}")
        elif (again.action, again.named("file")) != (form.action, form.named("file")) or PASSWORD in answer.text:
            faults.append(f"{form.action}: another address or other files, or the password is shown")
    assert not faults, "\n".join(faults)


def test_a_refused_form_comes_back_with_its_typing_and_its_file(walk):
    faults, refused = [], 0
    for form in walk.forms.values():
        names = form.named("text", "textarea", "number", "date")
        # The first box gets what no field takes, so that the others show whether they are kept.
        typed = {name: [f"{place + 11}"] for place, name in enumerate(names[1:])}
        if not typed and not (names and form.named("file")):
            continue
        with undone(walk.client):
            answer = walk.send(form, form.filled(PASSWORD) | form.buttons[0] | typed | {names[0]: ["\0"]})
        if answer.status_code == 302:
            faults.append(f"{form.action}: takes anything in {names[0]}")
            continue
        refused += 1
        shown = {name: each for again in forms_of(answer) for name, each in again.values().items()}
        if lost := [name for name in typed if shown.get(name) != typed[name]]:
            faults.append(f"{form.action}: loses {lost}")
        if form.named("file") and "chosen.csv" not in answer.text:
            faults.append(f"{form.action}: loses the file")
    assert not faults, "\n".join(faults)
    assert refused > 30


def test_a_form_that_gets_no_turn_says_why_and_loses_no_typing(walk, monkeypatch):
    faults, tried = [], []

    def busy(*_arguments):
        tried.append(True)
        raise BusyError("The province is importing.")

    monkeypatch.setattr("apps.core.writing._begun", busy)
    for form in walk.forms.values():
        for action, button in form.presses():
            values, before = form.filled(PASSWORD) | button, len(tried)
            values |= {
                name: ["changed"] for name in ("name", "title", "reason") if name in form.named("text", "textarea")
            }
            with undone(walk.client):
                answer = walk.send(replace(form, action=action), values)
            if len(tried) == before or action.startswith("/admin/"):  # the admin's actions report row by row
                continue
            typed = {name: values[name] for name in form.named("text", "textarea") if any(values.get(name, ()))}
            shown = [again.values() for again in forms_of(answer)]
            if (answer.status_code, answer.get("Retry-After")) != (503, "10") or "is importing" not in answer.text:
                faults.append(f"{action} {button}: {answer.status_code}")
            elif typed and not any(all(again.get(name) == typed[name] for name in typed) for again in shown):
                faults.append(f"{action} {button}: loses some of {list(typed)}")
    assert not faults, "\n".join(faults)
    assert len(tried) > 60
