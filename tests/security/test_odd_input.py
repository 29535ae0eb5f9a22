"""One quick case of each kind of odd input that could end in a server error."""

import json

import pytest

from apps.dams.models import Dam
from tests.security.story import api_client
from tests.security.tour import HOSTILE
from tests.support.examples import ledger_file


@pytest.fixture
def send(world):
    client = api_client(world.admin)

    def request(method, path, body=""):
        text = body if isinstance(body, str) else json.dumps(body)
        response = client.generic(method, f"/api/v1/{path}", text, "application/json")
        assert response.status_code < 500, response.exc_info
        return response

    return request


def formula(**variable):
    return {
        "limit_state": "R - 1",
        "variables": [{"name": "R", "distribution": "normal", "mean": 4, "std": 1} | variable],
    }


@pytest.mark.parametrize("extra", [{"a": "\ud800"}, {"\ud800": "a"}, {"a": "\0"}, {"\0": "a"}], ids=ascii)
def test_text_that_cannot_be_stored_is_refused_inside_a_document(world, send, extra):
    response = send("POST", "dams/", {"name": "甲", "region": world.county.pk, "extra": extra})
    assert (response.status_code, list(response.json())) == (400, ["extra"])
    assert not Dam.objects.exists()


def test_an_unknown_key_that_cannot_be_printed_is_refused(send):
    assert send("POST", "dams/", {"\ud800": 1}).status_code == 400


@pytest.mark.parametrize("note", ['"\\ud800"', "1e999", "[" * 600 + "]" * 600], ids=["surrogate", "infinite", "deep"])
def test_an_odd_note_on_a_variable_is_refused(world, send, note):
    body = {"dam": world.dam().pk, "title": "t", "model": "formula", "inputs": formula(note="NOTE")}
    response = send("POST", "reliability-analyses/", json.dumps(body).replace('"NOTE"', note))
    assert (response.status_code, list(response.json())) == (400, ["inputs"])


def test_a_variables_name_takes_no_markup(world, send):
    body = {"dam": world.dam().pk, "title": "t", "model": "formula", "inputs": formula(name=HOSTILE)}
    assert "cannot be a name" in send("POST", "reliability-analyses/", body).json()["inputs"][0]


@pytest.mark.parametrize("path", ["dams/", "imports/", "tokens/"])
def test_nesting_too_deep_to_parse_is_refused(send, path):
    assert send("POST", path, "[" * 100_000).status_code == 400


@pytest.mark.parametrize("region", [2**63, 10**400, "1e999", "\0", [1], 1.5], ids=lambda value: ascii(value)[:9])
def test_an_odd_id_is_refused(send, region):
    assert list(send("POST", "dams/", {"name": "甲", "region": region}).json()) == ["region"]


def test_an_infinite_id_is_refused(send):
    assert list(send("POST", "dams/", '{"name": "a", "region": 1e999}').json()) == ["region"]


@pytest.mark.parametrize("query", ["dams/?region=", "audit-events/?dam=", "dams/?page="])
def test_a_huge_number_in_a_query_finds_nothing(send, query):
    response = send("GET", query + "9" * 30)
    assert response.status_code in (400, 404) or not response.json()["results"]


def test_deep_nesting_in_a_part_of_an_upload_is_refused(world):
    response = api_client(world.admin).post("/api/v1/imports/", {"file": ledger_file("a"), "columns": "[" * 100_000})
    assert (response.status_code, list(response.json())) == (400, ["columns"])


def test_a_refusal_never_quotes_text_that_cannot_be_sent(world, send):
    assert list(send("POST", "dams/", {"name": "甲", "region": world.county.pk, "status": "\ud800"}).json()) == [
        "status"
    ]
