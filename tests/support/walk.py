"""Finding every route of the URLconf, and trying one without leaving a trace."""

import copy
import io
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import unquote

from django.db import connection, transaction
from django.urls import URLResolver, get_resolver, reverse

from tests.support.examples import PARAMETERS


@dataclass(frozen=True)
class Route:
    name: str
    models: dict  # URL parameter to model name
    constants: dict
    is_api: bool
    table: object = None  # the ModelAdmin, for a page of the admin

    @property
    def exports(self):
        return not self.is_api and (not self.name.startswith("admin:") or self.name.endswith("_history"))

    def actions(self, ids):
        """A form for each action of an admin's list, with the row of `ids` ticked."""
        if not (self.table and self.name.endswith("_changelist")):
            return []
        ticked = {"index": 0, "_selected_action": ids[self.table.opts.model_name]}
        return [ticked | {"action": action} for action in self.table.actions or ()]

    def url(self, rows):
        return reverse(self.name, kwargs=self.constants | {name: row.pk for name, row in rows.items()})

    def examples(self, county):
        missing = set(self.models.values()) - county.examples.keys()
        assert not missing, f"{self.name} needs an example of {sorted(missing)}: add one to tests/support/examples.py"
        return {parameter: county[model] for parameter, model in self.models.items()}


def routes(resolver=None, namespace="", inherited=()):
    for entry in (resolver or get_resolver()).url_patterns:
        parameters = (*inherited, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            yield from routes(entry, f"{namespace}{entry.namespace}:" if entry.namespace else namespace, parameters)
        else:
            assert entry.name, f"Give the route {entry.pattern} a name"
            yield _route(namespace + entry.name, entry.callback, parameters)


def _route(name, view, parameters):
    models, constants, table = {}, {}, getattr(view, "model_admin", None)
    for parameter in parameters:
        if parameter == "pk":
            models[parameter] = view.cls.queryset.model._meta.model_name
        elif parameter == "object_id":
            models[parameter] = table.opts.model_name
        elif parameter.endswith("_id"):
            models[parameter] = parameter.removesuffix("_id")
        else:
            assert parameter in PARAMETERS, (
                f"{name}: call <{parameter}> <model_name>_id, or add it to PARAMETERS in tests/support/examples.py"
            )
            constants[parameter] = PARAMETERS[parameter]
    return Route(name, models, constants, is_api=name.startswith("api:"), table=table)


def _unpacked(content):
    if not content.startswith(b"PK\x03\x04"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(_unpacked(archive.read(name)) for name in archive.namelist())


def text_of(response):
    """Everything that the client got: headers, cookies and body, with archives such as xlsx unpacked."""
    headers = unquote(f"{list(response.items())} {response.cookies}")
    return headers + _unpacked(response.getvalue()).decode(errors="replace")


@contextmanager
def undone(client):
    """Rolls back the block's changes and cookies. Yields the list of its SQL statements that wrote."""
    writes, cookies = [], copy.deepcopy(client.cookies)

    def note(execute, sql, *args):
        if not sql.lstrip("( ").upper().startswith(("SELECT", "SAVEPOINT", "RELEASE", "ROLLBACK")):
            writes.append(sql)
        return execute(sql, *args)

    with transaction.atomic(), connection.execute_wrapper(note):
        yield writes
        transaction.set_rollback(True)
    client.cookies = cookies
