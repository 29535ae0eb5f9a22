"""Every app has the one shape that docs/architecture.md shows."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import grimp
import pytest
from django.conf import settings
from django.db.models import Model
from django.forms import BaseForm
from django_filters import FilterSet
from rest_framework.serializers import BaseSerializer
from rest_framework.views import APIView

ROOT = Path(__file__).parent.parent
HOMES = {Model: "models", BaseForm: "forms", FilterSet: "filters", BaseSerializer: "api", APIView: "api"}
# These open a write transaction for their own machinery, not for a user's change.
OTHER_WRITERS = {
    "apps.accounts.middleware",
    "apps.accounts.sessions",
    "apps.audit.appending",
    "apps.audit.log",
    "apps.audit.replanning",
    "apps.backups.restoring",
    "apps.demo.data",
    "apps.funding.dossier.writing",
    "apps.jobs.context",
    "apps.jobs.memos",
    "apps.jobs.runs",
    "apps.jobs.sweeper",
    "apps.jobs.transitions",
}


def part(module):
    return "".join(module.split(".")[2:3])


def is_abstract_model(kind):
    return issubclass(kind, Model) and kind._meta.abstract


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph("apps", "damplatform", "workers", cache_dir=None)


@pytest.fixture(scope="module")
def modules(graph):
    """Of every app but `core`, which holds the bases of the others' parts."""
    names = graph.find_descendants("apps") - graph.find_descendants("apps.core")
    return {name: import_module(name) for name in sorted(names) if part(name) != "migrations"}


def test_each_kind_of_class_is_in_its_module(modules):
    strays = [
        f"{name}.{found.__name__} belongs in {home}"
        for name, module in modules.items()
        for found in vars(module).values()
        if isinstance(found, type) and found.__module__ == name and not is_abstract_model(found)
        for base, home in HOMES.items()
        if issubclass(found, base) and part(name) not in (home, "sources")
    ]
    assert strays == []


@pytest.mark.parametrize(
    ("maker", "homes", "others"),
    [
        ("apps.core.lists.Column", {"tables"}, set()),
        ("apps.core.writing.write_transaction", {"services", "jobs"}, OTHER_WRITERS),
        ("apps.core.writing.writes_to", {"services"}, set()),
        ("django.shortcuts.render", {"views"}, {"apps.jobs.uploads"}),
        ("apps.core.forms.form_page", {"views"}, set()),
        ("apps.core.lists.list_page", {"views"}, set()),
    ],
)
def test_columns_writes_and_pages_are_made_in_their_modules(modules, maker, homes, others):
    path, name = maker.rsplit(".", 1)
    made = getattr(import_module(path), name)
    users = {key for key, module in modules.items() if any(found is made for found in vars(module).values())}
    assert {key for key in users if part(key) not in homes} == others


@pytest.mark.parametrize(("listed", "home"), [("urlpatterns", "urls"), ("routes", "api")])
def test_an_app_lists_its_routes_in_one_place(modules, listed, home):
    holders = {name for name, module in modules.items() if isinstance(getattr(module, listed, None), list)}
    assert holders == {f"{app}.{home}" for app in settings.OWN_APPS} & modules.keys()


def test_no_class_hides_in_a_view():
    for path in [*ROOT.glob("apps/*/views.py"), *ROOT.glob("apps/*/views/*.py")]:
        for function in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(function, ast.FunctionDef):
                assert not any(isinstance(node, ast.ClassDef) for node in ast.walk(function)), (path, function.name)


def test_templates_are_in_one_tree():
    assert not list(ROOT.glob("apps/*/templates/*/*"))
    folders = {f"apps.{path.name}" for path in (ROOT / "templates").iterdir()}
    assert folders - set(settings.OWN_APPS) == {"apps.admin"}  # overrides a template of Django's


def test_models_import_no_services(graph):
    models = [name for name in graph.modules if name.startswith("apps.") and part(name) == "models"]
    reached = {(name, other) for name in models for other in graph.find_upstream_modules(name)}
    assert [pair for pair in reached if part(pair[1]) == "services"] == []


def test_there_is_no_import_cycle(graph):
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)  # a cycle raises, and is named
