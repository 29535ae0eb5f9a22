"""The API's pages, run as written against an empty `damplatform serve`."""

import re
from urllib.parse import urlsplit

import pytest
import requests
import schemathesis
from schemathesis.errors import FailureGroup

from tests.deployment.installation import Embedded
from tests.docs.manual import blocks
from tests.support.processes import wait_until
from tests.support.world import PASSWORD

pytestmark = pytest.mark.slow


@pytest.fixture
def server(checkout, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    installation = Embedded(checkout)
    try:
        installation.start()
        yield installation
    finally:
        installation.close()


@pytest.fixture
def answers(monkeypatch):
    """Every answer that `requests` gets."""
    seen, send = [], requests.Session.send

    def record(*arguments, **options):
        seen.append(response := send(*arguments, **options))
        return response

    monkeypatch.setattr(requests.Session, "send", record)
    return seen


def schema_faults(schema, answers):
    for answer in answers:
        operation = schema[re.sub(r"/\d+/", "/{id}/", urlsplit(answer.url).path)][answer.request.method]
        if str(answer.status_code) not in operation.definition.raw["responses"]:
            yield f"{operation.label}: {answer.status_code} is not listed"
        try:
            operation.validate_response(answer)
        except (AssertionError, FailureGroup) as error:
            yield f"{operation.label}: {getattr(error, 'exceptions', error)}"


def test_the_year_prints_what_its_page_says_and_keeps_to_the_schema(server, answers, capsys):
    log = server.folder / "serve.log"
    link = wait_until(lambda: re.search(r"http\S+/welcome/\S+/", log.read_text(encoding="utf-8")), "the link")[0]
    names, page = {"input": lambda prompt: link}, blocks("docs/api-year.md")
    for block, following in zip(page, [*page[1:], None], strict=True):
        if block.info == "python":
            exec(compile("\n" * (block.map[0] + 1) + block.content, "docs/api-year.md", "exec"), names)
            expected = following.content if following and following.info == "text" else ""
            assert capsys.readouterr().out == expected, f"docs/api-year.md, line {block.map[0] + 1}"

    document = server.request("GET", "/api/schema/?format=json").json()
    for path, route in document["paths"].items():
        if "get" in route and path.startswith("/api/v1/"):  # also what the year wrote and never read
            names["admin"].get(server.url + path.replace("{id}", "1"))
    schema = schemathesis.openapi.from_dict(document)
    calls = [answer for answer in answers if "/api/v1/" in answer.url and "json" in answer.headers["Content-Type"]]
    assert len(calls) > 150
    assert not (faults := set(schema_faults(schema, calls))), "\n".join(faults)
    job = next(answer for answer in calls if "/jobs/" in answer.url)
    assert not schema["/api/v1/dams/{id}/"]["GET"].is_valid_response(job), "The check passes anything"

    verified = server.run("damplatform", "verify_dossier", "dossier.zip")
    assert verified.returncode == 0, verified.stdout + verified.stderr
    server.assert_chain_verifies()


def test_the_curl_commands_rank_a_ledger(server):
    server.create_first_account()
    (block,) = blocks("docs/api.md", "sh")
    script = block.content.replace("localhost:8000", f"127.0.0.1:{server.port}")
    done = server.run("sh", "-ec", script, NAME="admin", PASSWORD=PASSWORD, no_proxy="127.0.0.1")
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r'"count":10,[^\[]*\[{[^}]*"name":"上天助水库"', done.stdout)  # first in Sheng 2008, table 2
