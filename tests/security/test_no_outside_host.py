"""Neither the pages nor the server ask anything of another host."""

import re
import socket
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import pytest
from django.contrib.staticfiles import finders
from lxml import html

from tests.security.network import only_hosts

# Attributes that make a browser fetch or send something. A plain link waits for a click.
LOADING = (
    "//@src | //@srcset | //@poster | //@data | //@action | //@formaction | //@ping | //@data-plotly"
    " | //*[not(self::a)]/@href | //@*[starts-with(name(), 'hx-')] | //meta[@http-equiv]/@content"
)
STYLE_ADDRESS = re.compile(r"""(?:url\(|@import(?!\s*url))\s*["']?\s*([^"')\s]+)""")
OTHER_HOST = re.compile(r"(?:^|[\s,=])(?:[a-z]+:)?//", re.IGNORECASE)


def addresses_in(source):
    page = html.fromstring(source)
    return {*page.xpath(LOADING), *STYLE_ADDRESS.findall(" ".join(page.xpath("//style/text() | //@style")))}


def elsewhere(addresses):
    return {address for address in addresses if not address.startswith("data:") and OTHER_HOST.search(address)}


@pytest.mark.slow
@pytest.mark.django_db
def test_no_page_or_stylesheet_loads_from_another_host(toured):
    pages = [answer for answer in toured.answers if answer.kind == "text/html" and answer.content.strip()]
    assert {"api_docs", "admin:index", "reports:home"} <= {page.route for page in pages if page.status == 200}
    addresses = set().union(*(addresses_in(page.content.decode()) for page in pages))
    assert not elsewhere(addresses)
    files = {urlsplit(address).path for address in addresses if address.startswith("/static/")}
    assert any(name.endswith("swagger-ui.css") for name in files)
    while files:
        name = files.pop()
        path = finders.find(name.removeprefix("/static/"))
        assert path, f"{name} is not ours to serve"
        if name.endswith(".css"):
            inner = STYLE_ADDRESS.findall(Path(path).read_text(encoding="utf-8"))
            assert not elsewhere(inner), name
            files |= {urljoin(name, address) for address in inner if address.endswith(".css")}
    for page in pages:
        policy = page.headers["Content-Security-Policy"]
        sources = {source for rule in policy.split(";") for source in rule.split()[1:]}
        assert "default-src 'self'" in policy
        assert sources <= {"'self'", "'none'", "'unsafe-inline'", "data:", "blob:"}


def test_the_search_finds_another_host():
    page = """<link href="//a.invalid/a.css"><script src="https://b.invalid/b.js"></script><img src="/static/c.png">
        <style>@import "http://d.invalid/d.css"; p { background: url(//e.invalid/e.png) }</style>"""
    assert {urlsplit(address).hostname[0] for address in elsewhere(addresses_in(page))} == set("abde")


def test_the_api_docs_do_not_send_the_schema_to_a_validator(client, db):
    assert '"validatorUrl": null' in client.get("/api/docs/?script=").content.decode()


@pytest.mark.slow
@pytest.mark.django_db
def test_the_server_and_its_jobs_contact_no_other_host(toured):
    assert toured.outside == []


def test_the_watch_notices_a_connection():
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket() as client:
        with only_hosts(set()) as refused, pytest.raises(PermissionError):
            client.connect(server.getsockname())
        assert refused == ["socket.connect 127.0.0.1"]
