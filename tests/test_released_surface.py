"""What a release made public is still there. docs/contributing.md says how to add a release's snapshot."""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest
from django.urls import include, path

from tools import surface
from tools.surface import breaks, merged

ROOT = Path(__file__).parent.parent
SNAPSHOTS = {file.name: json.loads(file.read_bytes()) for file in sorted(ROOT.glob("tests/fixtures/surface-*.json"))}
FIRST = SNAPSHOTS["surface-0.1.0.json"]  # commit 6a21225
# Changes to the parts of damrisk that are in no `__all__`, which docs/library.md leaves free to change.
INTERNAL_CHANGES = {
    "damrisk: damrisk.allocation.search.Found > price is gone",
    "damrisk: damrisk.allocation.search.Found > prices is now required",
    "damrisk: damrisk.allocation.search.Found.price is gone",
}


@pytest.fixture(scope="module")
def current():
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return json.loads(subprocess.check_output([sys.executable, surface.__file__], env=environment))


@pytest.mark.parametrize("snapshot", SNAPSHOTS)
def test_nothing_released_is_broken(snapshot, current):
    broken = [line for line in breaks(SNAPSHOTS[snapshot], current) if line not in INTERNAL_CHANGES]
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("kind", FIRST)
def test_a_removal_is_reported_by_name_and_an_addition_is_not(kind):
    name = min(FIRST[kind])
    fewer = FIRST | {kind: {other: traits for other, traits in FIRST[kind].items() if other != name}}
    assert list(breaks(FIRST, fewer)) == [f"{kind}: {name} is gone"]
    assert not list(breaks(fewer, FIRST))


def test_an_edited_migration_is_reported():
    edited = FIRST | {"migration": FIRST["migration"] | {"dams.0001_initial": ["sha256 0"]}}
    (line,) = breaks(FIRST, edited)
    assert line.startswith("migration: dams.0001_initial has lost sha256 ")


def changes(before, after):
    return [line.removeprefix("kind: ") for line in breaks({"kind": merged(before)}, {"kind": merged(after)})]


def test_a_route_keeps_its_address_and_its_name():
    def site(route, name):
        return surface.routes([path("dams/", include(([path(route, print, name=name)], "dams")))])

    assert changes(site("new/", "add"), site("add/", "add")) == ["/dams/new/ is gone"]
    assert changes(site("new/", "add"), site("new/", "create")) == ["/dams/new/ has lost dams:add"]


def api(shape="Dam", fields=("name", "size"), sizes=("large", "small"), required=(), query="dam", is_needed=False):
    properties = {field: {"enum": sizes} if field == "size" else {"type": "string"} for field in fields}
    body = {"content": {"application/json": {"schema": {"$ref": f"#/components/schemas/{shape}"}}}}
    parameter = {"in": "query", "name": query, "required": is_needed, "schema": {}}
    operation = {"operationId": "add", "parameters": [parameter], "requestBody": body, "responses": {"201": body}}
    shapes = {shape: {"properties": properties, "required": required}}
    return surface.operations({"paths": {"/": {"post": operation}}, "components": {"schemas": shapes}})


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"shape": "Reservoir", "fields": ["name", "size", "river"], "sizes": ["large", "medium", "small"]}, []),
        ({"fields": ["size"]}, ["body > name is gone", "201 > name is gone"]),
        ({"sizes": ["large"]}, ["body > size has lost =small", "201 > size has lost =small"]),
        ({"required": ["name"]}, ["body > name is now required"]),
        ({"fields": ["name", "size", "river"], "required": ["river"]}, ["body > river is now required"]),
        ({"query": "region"}, ["query dam is gone"]),
        ({"is_needed": True}, ["query dam is now required"]),
    ],
)
def test_changes_to_an_operation(change, expected):
    assert changes(api(), api(**change)) == [f"/ POST > {line}" for line in expected]


def rank(arguments):
    parser = argparse.ArgumentParser()
    for name, options in ({"file": {}, "--by": {"choices": ["life", "money"]}} | arguments).items():
        if options is not None:
            parser.add_argument(name, **options)
    return surface.command("rank", parser)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"--top": {}, "output": {"nargs": "?"}, "--by": {"choices": ["index", "life", "money"]}}, []),
        ({"--by": None}, ["--by is gone"]),
        ({"file": None}, ["argument 1 is gone"]),
        ({"--by": {"choices": ["life"]}}, ["--by has lost =money"]),
        ({"--top": {"required": True}}, ["--top is now required"]),
        ({"output": {}}, ["argument 2 is now required"]),
    ],
)
def test_changes_to_a_command(change, expected):
    assert changes(rank({}), rank(change)) == [f"rank > {line}" for line in expected]


def library(source):
    module = ModuleType("risk")
    exec(f"from dataclasses import dataclass\n{source}", vars(module))
    return surface.public_names(module)


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("def f(a, *, b=1): ...", "def f(a=0, b=1, c=2): ...\ndef g(a): ...", []),
        ("def _f(): ...", "", []),
        ("def f(): ...", "", ["f is gone"]),
        ("__all__ = ['A']\nA = 1", "__all__ = []\nA = 1", ["A is gone"]),
        ("def f(a=1): ...", "def f(b=1): ...", ["f > a is gone"]),
        ("def f(a=1): ...", "def f(a): ...", ["f > a is now required"]),
        ("def f(a): ...", "def f(a, b): ...", ["f > b is now required"]),
        ("def f(a, b): ...", "def f(b, a): ...", ["f > a has lost position 1", "f > b has lost position 2"]),
        ("def f(a): ...", "def f(*, a): ...", ["f > a has lost position 1"]),
        ("def f(a): ...", "def f(a, /): ...", ["f > a has lost keyword"]),
        ("class C:\n def f(self): ...", "class C: ...", ["C.f is gone"]),
        ("class C:\n def f(self): ...", "class _B:\n def f(self): ...\nclass C(_B): ...", []),
        ("@dataclass\nclass C:\n a: int", "@dataclass\nclass C: ...", ["C.a is gone", "C > a is gone"]),
    ],
)
def test_changes_to_the_library(before, after, expected):
    assert changes(library(before), library(after)) == [f"risk.{line}" for line in expected]
