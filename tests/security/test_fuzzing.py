"""No request to the API ends in a server error. Every request is rolled back.

To search further, set FUZZ_EXAMPLES (requests an operation, by default 4) and FUZZ_SEED.
"""

import json
import os
import random
import re
import traceback

import pytest
import schemathesis
from django.urls import resolve
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.internal.conjecture import providers
from schemathesis import GenerationMode

from tests.security.story import ROOT, Story, Write, api_schema
from tests.support.nested import replaced
from tests.support.walk import undone

pytestmark = pytest.mark.slow

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "4"))
SEED = int(os.environ.get("FUZZ_SEED", "0"))
REFERENCES = {"version", "region", "dam", "measure", "review", "element", "mode", "run", "scenario", "project"}
REFERENCES |= {"parent", "analysis", "based_on", "subject_id", "round", "number", "password", "user", "attachment_id"}
INTEGERS = [0, -1, 2**31, 2**63 - 1, 10**400]
NUMBERS = [*INTEGERS, 1e308, 5e-324, float("nan")]
TEXTS = ["", "\0", "\ud800", "²", "9" * 5000]
DATES = ["0001-01-01", "9999-12-31"]
SHAPES = [None, True, "x", [], [[]], [None], {}, {"a": {}}, {"\ud800": 1}, json.loads("[" * 600 + "]" * 600)]
ODD_VALUES = {"integer": INTEGERS, "number": [*NUMBERS, "NaN"], "string": TEXTS, "date": DATES, "boolean": [None]}
ODD_VALUES["date-time"] = ["0001-01-01T00:00+14:00", "9999-12-31T23:59-14:00"]


def odd_values(shape):
    """Schemathesis tries the wrong types where the schema names one. Inside a document it has nothing to go by."""
    return ODD_VALUES.get(shape.get("format")) or ODD_VALUES.get(shape.get("type")) or [*NUMBERS, *TEXTS, *SHAPES]


class Faults(dict):
    """The first request that failed at each line of the source."""

    def note(self, response, request):
        if response.status_code >= 500:
            error = response.exc_info[1]
            ours = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "site-packages" not in frame.filename
            ]
            place = f"{ours[-1].filename}:{ours[-1].lineno}" if ours else ""
            self.setdefault((type(error), place), f"{request:.300}\n    {error!r:.200} {place}")

    def __str__(self):
        return "\n".join(self.values())


def operations():
    return {
        (method.upper(), path): operation
        for path, methods in api_schema()["paths"].items()
        for method, operation in methods.items()
        if path.startswith(ROOT)
    }


def example_url(story, path):
    """With the newest row that the author sees."""
    if "{id}" not in path:
        return path
    rows = resolve(path.replace("{id}", "1")).func.cls.queryset.visible_to(story.county.user)
    return path.replace("{id}", str(rows.order_by("pk").last().pk))


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value))[:2]:
            yield from places(value[key], (*path, key))


def fields_of(write):
    """The fields that the schema allows, whether the write has them or not."""
    content = operations()[write.method, write.path].get("requestBody", {}).get("content", {})
    names = [shape["schema"].get("$ref", "").rpartition("/")[2] for shape in content.values()]
    return api_schema()["components"]["schemas"][names[0]]["properties"] if any(names) else {}


def test_odd_values_in_every_field(world):
    faults, tried, statuses, chance = Faults(), set(), [], random.Random(SEED)

    def some(shape):
        values = odd_values(shape)
        return chance.sample(values, min(EXAMPLES, len(values)))

    def spoil(write):
        fields = fields_of(write)
        for path in [*places(write.body), *((name,) for name in fields)]:
            if (write.method, write.path, path) in tried or not path:
                continue
            tried.add((write.method, write.path, path))
            for odd in some(fields.get(path[0], {}) if len(path) == 1 else {}):
                body = write.body | {path[0]: odd} if len(path) == 1 else replaced(write.body, path, odd)
                with undone(write.client):
                    response = write.send(body)
                    faults.note(response, f"{write.method} {write.url} {path} = {odd!r}")
                    statuses.append(response.status_code)

    story = Story(world, "文本", before=spoil).tell()
    client = story.clients["author"]
    for (method, path), operation in operations().items():
        for parameter in operation.get("parameters", ()) if method in ("GET", "DELETE") else ():
            for odd in some(parameter["schema"]):
                url, text = example_url(story, path), str(odd).encode(errors="surrogatepass")
                if parameter["in"] == "path":
                    url = path.replace("{id}", str(odd) if isinstance(odd, int) else "9" * 30)
                with undone(client):
                    response = client.generic(method, url, query_params={parameter["name"]: text})
                    faults.note(response, f"{method} {url} {parameter['name']} = {odd!r}")
                    statuses.append(response.status_code)
    assert not faults, str(faults)
    assert {200, 201, 400} <= set(statuses)


class Fuzzer:
    """Schemathesis, aimed at the rows of a valid request and sent as its user."""

    def __init__(self):
        self.schema = schemathesis.openapi.from_dict(api_schema())
        self.schema.app = self.application
        self.faults, self.statuses = Faults(), {}

    def application(self, environ, start_response):
        """Through Django's test client, which keeps the test's transaction open."""
        with undone(self.write.client):
            response = self.write.client.request(**environ)
            content = response.getvalue()
        self.statuses[self.write.method, self.write.path].append(response.status_code)
        self.faults.note(response, f"{self.write.method} {self.write.url} {self.case.query!r} {self.case.body!r}")
        start_response(f"{response.status_code} {response.reason_phrase}", list(response.items()))
        return [content]

    def fuzz(self, write):
        if (key := (write.method, write.path)) in self.statuses:
            return
        self.write, self.statuses[key] = write, []
        operation = self.schema[write.path][write.method]
        ids = {"id": int(found[1])} if (found := re.search(r"/(\d+)/", write.url)) else None
        strategy = operation.as_strategy(GenerationMode.POSITIVE, path_parameters=ids)
        if operation.body or operation.query:
            strategy |= operation.as_strategy(GenerationMode.NEGATIVE, path_parameters=ids)

        @seed(SEED)
        @settings(
            max_examples=EXAMPLES,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(strategy)
        def run(case):
            self.send(case)
            if isinstance(case.body, dict) and case.media_type == "application/json":
                # Invented ids and versions are refused at the door. With real ones the rest reaches the service.
                real = {name: value for name, value in write.body.items() if name in REFERENCES}
                case.body = case.body | real
                self.send(case)

        run()

    def send(self, case):
        self.case = case
        case.call(headers={"Authorization": self.write.client.defaults["HTTP_AUTHORIZATION"]})


@pytest.fixture
def fuzzer(monkeypatch):
    # Hypothesis also draws from the constants of whichever modules are loaded, so a seed alone would not repeat a run.
    monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)
    return Fuzzer()


def test_schemathesis_finds_no_server_error(world, fuzzer):
    story = Story(world, "文本", before=fuzzer.fuzz).tell()
    for method, path in operations():
        fuzzer.fuzz(Write(story.clients["author"], method, example_url(story, path), {}))
    assert not fuzzer.faults, str(fuzzer.faults)
    unreached = [key for key, statuses in fuzzer.statuses.items() if set(statuses) <= {401, 403, 404}]
    assert not unreached
