"""Describes what a release promises to keep, and finds what later code has broken of it.

python tools/surface.py > FILE    describe the damplatform that Python imports

A surface maps each kind of fact to names, and each name to its traits. "A > B" is the part B of A.
"""

import argparse
import dataclasses
import hashlib
import inspect
import json
import os
import pkgutil
import runpy
import sys
import tempfile
from collections.abc import Iterable, Iterator
from enum import Enum
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

import django
from django.apps import apps
from django.core.management import BaseCommand, get_commands, load_command_class
from django.db.migrations.loader import MigrationLoader
from django.urls import URLPattern, URLResolver, get_resolver

Surface = dict[str, dict[str, list[str]]]
Facts = Iterator[tuple[str, list[str]]]

# The one trait that may go and must not come.
REQUIRED = "required"
ENTRY_POINTS = (
    "damplatform.__main__",
    "damplatform.cli:main",
    "damplatform.gunicorn",
    "damplatform.settings",
    "damplatform.wsgi:application",
    "workers.celery:app",
)


def breaks(released: Surface, current: Surface) -> Iterator[str]:
    """What worked in the release and would fail now."""
    for kind, old in released.items():
        new = current.get(kind, {})
        for name, traits in old.items():
            if name not in new:
                yield f"{kind}: {name} is gone"
            elif lost := [trait for trait in traits if trait != REQUIRED and trait not in new[name]]:
                yield f"{kind}: {name} has lost {', '.join(lost)}"
        for name, traits in new.items():
            if REQUIRED in traits and REQUIRED not in old.get(name, ()) and name.rpartition(" > ")[0] in old:
                yield f"{kind}: {name} is now required"


def describe() -> Surface:
    """Needs a process of its own, so that only what the program itself registers is counted."""
    django.setup()
    from apps.approvals.signable import signable_models
    from apps.audit.actions import labels
    from apps.jobs.registry import kinds
    from workers.celery import app

    job_kinds = _named(kinds)  # before the routes are imported, which a worker may never do
    pages = merged(routes(get_resolver().url_patterns))
    app.loader.import_default_modules()
    own_models = (model for model in apps.get_models() if _is_own(model.__module__))
    return {
        "api": merged(operations(_openapi())),
        "audit action": _named(labels()),
        "beat entry": {name: [entry["task"]] for name, entry in app.conf.beat_schedule.items()},
        "celery task": _named(name for name in app.tasks if not name.startswith("celery.")),
        "command": merged(_commands()),
        "damrisk": merged(_library()),
        "entry point": _named(filter(_exists, ENTRY_POINTS)),
        "environment variable": _named(_variables()),
        "job kind": job_kinds,
        "migration": merged(_migrations()),
        "model": _named(model._meta.label for model in own_models),
        "route": pages,
        "signable kind": _named(signable_models()),
    }


def dumps(surface: Surface) -> str:
    """Sorted JSON, one name a line."""
    sections = []
    for kind, facts in sorted(surface.items()):
        lines = (json.dumps({name: facts[name]}, ensure_ascii=False)[1:-1] for name in sorted(facts))
        sections.append(f' "{kind}": {{\n  ' + ",\n  ".join(lines) + "\n }")
    return "{\n" + ",\n".join(sections) + "\n}\n"


def routes(patterns: Iterable[URLPattern | URLResolver], prefix: str = "/", namespace: str = "") -> Facts:
    for entry in patterns:
        route = f"{prefix}{entry.pattern}"
        if isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, route, namespace + (f"{entry.namespace}:" if entry.namespace else ""))
        else:
            yield route, [namespace + entry.name] if entry.name else []


def _openapi() -> Any:
    from drf_spectacular.generators import SchemaGenerator

    return SchemaGenerator().get_schema(public=True)


def operations(document: dict[str, Any]) -> Facts:
    """Fields are listed under each operation, so a serializer may change its name."""
    shapes = document["components"]["schemas"]
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            name = f"{path} {method.upper()}"
            yield name, [operation["operationId"], *operation["responses"]]
            for parameter in operation.get("parameters", ()):
                part = f"{name} > {parameter['in']} {parameter['name']}"
                yield part, _required(parameter.get("required"))
                yield from _fields(part, parameter["schema"], shapes, is_input=True)
            answers = {status: answer for status, answer in operation["responses"].items() if status.startswith("2")}
            for label, body in {"body": operation.get("requestBody", {}), **answers}.items():
                for media_type, content in body.get("content", {}).items():
                    yield f"{name} > {label}", [media_type, *_required(body.get("required"))]
                    yield from _fields(f"{name} > {label}", content["schema"], shapes, is_input=label == "body")


def _fields(name: str, schema: dict[str, Any], shapes: dict[str, Any], *, is_input: bool) -> Facts:
    if "$ref" in schema:
        shapes = dict(shapes)
        schema = shapes.pop(schema["$ref"].rpartition("/")[2], {})  # a shape within itself is not followed
    traits = [schema["type"]] if "type" in schema else []
    yield name, traits + _values(schema.get("enum", ())) + (["nullable"] if is_input and schema.get("nullable") else [])
    for option in (*schema.get("allOf", ()), *schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _fields(name, option, shapes, is_input=is_input)
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict) and schema[key]:
            yield from _fields(f"{name}[]", schema[key], shapes, is_input=is_input)
    for field, inner in schema.get("properties", {}).items():
        yield f"{name} > {field}", _required(is_input and field in schema.get("required", ()))
        yield from _fields(f"{name} > {field}", inner, shapes, is_input=is_input)


def _commands() -> Facts:
    django_flags = BaseCommand().create_parser("", "")._option_string_actions
    for name, app in get_commands().items():
        if _is_own(app):
            facts = command(name, load_command_class(app, name).create_parser("damplatform", name))
            yield from (fact for fact in facts if fact[0].rpartition(" > ")[2] not in django_flags)


def command(name: str, parser: argparse.ArgumentParser) -> Facts:
    yield name, []
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        traits = ["switch" if action.nargs == 0 else "takes a value", *_values(action.choices or ())]
        traits += ["many"] if action.nargs in ("*", "+") or isinstance(action, argparse._AppendAction) else []
        for flag in action.option_strings or [f"argument {positionals.index(action) + 1}"]:
            yield f"{name} > {flag}", traits + _required(action.required)


def _library() -> Facts:
    package = import_module("damrisk")
    found = [module.name for module in pkgutil.walk_packages(package.__path__, "damrisk.")]
    for name in ("damrisk", *found):
        if "._" not in name:
            yield from public_names(import_module(name))


def public_names(module: ModuleType) -> Facts:
    """Those in its `__all__`, or else the functions and classes that it defines."""
    defined = (name for name, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__)
    yield module.__name__, []
    for name in getattr(module, "__all__", [name for name in defined if name[0] != "_"]):
        yield from _member(f"{module.__name__}.{name}", getattr(module, name))


def _member(name: str, value: Any) -> Facts:
    yield name, [f"={value.value}"] if isinstance(value, Enum) else []
    if inspect.isclass(value):
        package = value.__module__.partition(".")[0]
        bases = [base for base in value.__mro__ if base.__module__.partition(".")[0] == package]
        members = {member for base in bases for member in vars(base) if member[0] != "_" or member == "__call__"}
        fields = {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
        yield from ((f"{name}.{field}", []) for field in fields if field[0] != "_")
        for member in members - fields:
            yield from _member(f"{name}.{member}", getattr(value, member))
        if not issubclass(value, Enum) and any({"__init__", "__new__"} & vars(base).keys() for base in bases):
            yield from _arguments(name, value)
    elif callable(value):
        yield from _arguments(name, value)


def _arguments(name: str, function: Any) -> Facts:
    arguments = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for position, one in enumerate(arguments, 1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield f"{name} > {'*' if one.kind is one.VAR_POSITIONAL else '**'}", []
            continue
        traits = [] if one.kind is one.KEYWORD_ONLY else [f"position {position}"]
        traits += [] if one.kind is one.POSITIONAL_ONLY else ["keyword"]
        yield f"{name} > {one.name}", traits + _required(one.default is one.empty)


def _variables() -> set[str]:
    """Those that the settings and gunicorn's configuration ask for while they load."""
    environment = type(os.environ)
    with mock.patch.object(environment, "__getitem__", autospec=True, side_effect=environment.__getitem__) as read:
        runpy.run_path(inspect.getfile(import_module("damplatform.settings")))
        runpy.run_module("damplatform.gunicorn")
    return {call.args[1] for call in read.call_args_list if not call.args[1].startswith("_")}


def _exists(entry_point: str) -> bool:
    module, _, attribute = entry_point.partition(":")
    return find_spec(module) is not None and (not attribute or hasattr(import_module(module), attribute))


def _migrations() -> Facts:
    for (label, name), migration in MigrationLoader(None).disk_migrations.items():
        if _is_own(migration.__module__):
            text = Path(inspect.getfile(type(migration))).read_text(encoding="utf-8")
            yield f"{label}.{name}", [f"sha256 {hashlib.sha256(text.encode()).hexdigest()}"]


def _is_own(module: str) -> bool:
    return module.startswith("apps.")


def _required(is_required: object) -> list[str]:
    return [REQUIRED] if is_required else []


def _values(choices: Iterable[object]) -> list[str]:
    return [f"={choice}" for choice in choices]


def _named(names: Iterable[str]) -> dict[str, list[str]]:
    return {name: [] for name in names}


def merged(facts: Facts) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name, traits in facts:
        names[name] = sorted({*names.get(name, ()), *traits})
    return names


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="damplatform.settings",
            DAMPLATFORM_HOME=home,
            _DAMPLATFORM_CACHE_FOLDER=home,
            DATABASE_URL="",
            REDIS_URL="",
        )
        sys.stdout.buffer.write(dumps(describe()).encode())


if __name__ == "__main__":
    main()
