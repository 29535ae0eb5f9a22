"""JSON that is stored exactly, and its fingerprint."""

import hashlib
import json
import re
from typing import Any, NoReturn

import orjson
from django.core.exceptions import FieldError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.functions import Cast

UNSTORABLE = re.compile("[\0\ud800-\udfff]")

to_json = DjangoJSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
canonical_json = DjangoJSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"), sort_keys=True).encode


def fingerprint(content: Any) -> str:
    """SHA-256 of the content as UTF-8 JSON with sorted keys and no spaces."""
    return hashlib.sha256(canonical_json(content).encode()).hexdigest()


def as_stored(content: Any) -> Any:
    """The content as it will read back: dates as text, tuples as lists."""
    return json.loads(to_json(content))


def unparsed(field: str) -> Cast:
    """A `DocumentField` as its text, for a query of many rows. Text takes a fraction of the memory."""
    return Cast(field, models.TextField())


def parse_figures(text: str) -> Any:
    """Parse `unparsed` figures quickly. Not for what is fingerprinted: an integer beyond 64 bits becomes a float."""
    return orjson.loads(text)


class DocumentField(models.JSONField[Any, Any]):
    """JSON kept as text. PostgreSQL's jsonb reorders keys and rewrites numbers, which breaks fingerprints.

    A query can compare the whole text, and no more: looking inside would work on SQLite and fail on PostgreSQL.
    """

    def get_lookup(self, lookup_name: str) -> Any:
        return super().get_lookup(lookup_name) if lookup_name in ("exact", "isnull") else None

    def get_transform(self, name: str) -> NoReturn:
        raise FieldError(f"{self} is stored as text, so a query cannot use {name!r} on it. Give the value a column.")

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "text"

    def db_check(self, connection: BaseDatabaseWrapper) -> None:
        return None

    def get_db_prep_value(self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False) -> str:
        return to_json(value)
