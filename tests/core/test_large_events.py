"""A large event takes little room in a list, and is whole everywhere else."""

import html
import re
from datetime import timedelta

import pytest

from apps.audit import links, log
from apps.audit.models import AuditEvent

MANY = {f"key{number}": f"value{number}." for number in range(1000)}
LARGE = {
    "many lines": {"after": MANY},
    "a long line": {"after": {"river": "河" * 9000 + "value999."}},
    "huge": {"after": {"extra": MANY | {"more": "x" * 100_000}}},
    "a long reason": {"reason": "因" * 3900 + "value999."},
}


def link_in(page):
    return html.unescape(re.search(r'href="([^"]+)">Too long for this list', page)[1])


@pytest.mark.parametrize("event", LARGE.values(), ids=LARGE)
def test_lists_show_the_beginning_and_lead_to_the_whole(world, pages, api, event):
    dam, client = world.dam(), pages(world.admin)
    log.record_many(actor=world.admin, entries=[log.Entry("dams.changed", dam, **event)] * 50)
    for address in ("/audit/", f"/dams/{dam.pk}/log/"):
        page = client.get(address)
        assert len(page.content) < 250_000
        assert "value999." not in page.text
        assert "value999." in client.get(link_in(page.text)).text
    assert len(client.get("/admin/audit/auditevent/").content) < 100_000
    assert "value999." in client.get("/audit/?export=csv").text
    assert "value999." in api(world.auditor).get("/api/v1/audit-events/?action=dams.changed&page_size=1").text


def test_the_link_opens_that_event_for_that_reader_for_a_while(world, pages, monkeypatch):
    dam, client = world.dam(), pages(world.viewer)
    assert "Too long for this list" not in client.get(f"/dams/{dam.pk}/log/").text
    log.record(actor=world.admin, action="dams.changed", subject=dam, after=MANY)
    event, link = AuditEvent.objects.first(), link_in(client.get(f"/dams/{dam.pk}/log/").text)
    assert "value999." in client.get(link).text
    assert client.get(event.get_absolute_url()).status_code == 404
    assert client.get(link.replace(f"/{event.pk}/", f"/{event.pk - 1}/")).status_code == 404
    assert pages(world.outsider).get(link).status_code == 404
    monkeypatch.setattr(links, "_LIFE", timedelta(seconds=-1))
    assert client.get(link).status_code == 404
