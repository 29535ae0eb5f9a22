"""Everything that the platform gives out after a story told in hostile text."""

from dataclasses import dataclass
from itertools import product

from django.apps import apps
from django.test import Client
from lxml import html

from tests.support.examples import ledger_file
from tests.support.walk import routes, undone

# A formula, quotes, markup, an entity, template and format syntax, characters that XML refuses, a header and a path.
HOSTILE = "=zq\"'><a href=/zq><img src=zq onerror=zq()>&lt;{{7*7}}{%%{x}%s$\x0b\x1b\uffff\r\nBcc:zq ../\\qz"
MARKER = "<img src=zq onerror=zq()>"
# Rows too many to open each: one for every value of this field.
_ONE_PER = {"auditevent": "action", "job": "kind", "user": "name", "membership": "role", "token": "name"}


@dataclass(frozen=True)
class Answer:
    route: str
    request: str
    status: int
    headers: dict
    content: bytes

    @property
    def kind(self):
        return self.headers.get("Content-Type", "").partition(";")[0]


def _rows(name, user):
    name = "dam" if name == "twin" else name
    model = next(model for model in apps.get_models() if model._meta.model_name == name)
    rows = model._default_manager.visible_to(user).order_by("pk")
    return list({getattr(row, _ONE_PER.get(name, "pk")): row for row in rows}.values())


def addresses(story, most=5):
    """Each route with each of its newest rows."""
    rows = {}
    for route in routes():
        for name in set(route.models.values()) - rows.keys():
            rows[name] = _rows(name, story.county.user)[None if name in _ONE_PER else -most :]
        only_newest = route.table or (route.is_api and route.name.endswith("-detail"))
        for chosen in product(*(rows[name][-1 if only_newest else 0 :] for name in route.models.values())):
            yield route, route.url(dict(zip(route.models, chosen, strict=True)))


def _filled(form):
    """What a browser would send with the hostile text typed into every box."""
    boxes = form.xpath(".//textarea[@name] | .//input[@name][not(@type) or @type='text' or @type='search']")
    values = dict(form.form_values()) | {box.name: HOSTILE for box in boxes}
    return values | {box.name: ledger_file("zq") for box in form.xpath(".//input[@type='file']")} if boxes else None


class Tour:
    def __init__(self, story):
        self.story, self.answers, self._seen = story, [], set()

    def go(self):
        author, expert = Client(raise_request_exception=False), Client(raise_request_exception=False)
        author.force_login(self.story.county.user)
        expert.force_login(self.story.users["a"])
        for route, url in addresses(self.story):
            self._open(self.story.clients["author"] if route.is_api else author, route, url)
            if route.name.startswith(("fmeca:score", "approvals:detail")):
                self._open(expert, route, url)
        return self.answers

    def _open(self, client, route, url):
        answer = self._ask(client.get, client, route, url)
        if route.name == "imports:export":
            for extension in ("xlsx", "csv", "geojson"):
                self._ask(client.get, client, route, f"{url}?export={extension}")
        if answer.status != 200 or answer.kind != "text/html" or not answer.content.strip():
            return
        page = html.fromstring(answer.content.decode())
        for link in page.xpath("//a[contains(@href, 'export=')]/@href"):
            if self._is_new(target := url + link if link.startswith("?") else link):
                self._ask(client.get, client, route, target)
        for form in page.forms:
            if (values := _filled(form)) and self._is_new(route.name, *values):
                send = client.post if form.method == "POST" else client.get
                self._ask(send, client, route, form.action if (form.action or "").startswith("/") else url, values)

    def _is_new(self, *key):
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new

    def _ask(self, send, client, route, url, values=None):
        with undone(client):
            response = send(url, values, follow=values is not None)
            request = f"{send.__name__.upper()} {url} {response.exc_info[1] if response.exc_info else ''}"
            answer = Answer(route.name, request, response.status_code, dict(response.items()), response.getvalue())
        self.answers.append(answer)
        return answer
