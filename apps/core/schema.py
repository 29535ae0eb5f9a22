"""What the OpenAPI schema says beyond what drf-spectacular can see."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from types import NoneType
from typing import Any, get_args, get_origin, get_type_hints

from drf_spectacular import openapi, plumbing

from apps.core.api import Input, ModelSerializer, ScopedViewSet
from apps.core.parameters import HEADER

_BY_FIELD = {"type": "object", "additionalProperties": {}}
_DETAIL = {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]}
_UNKNOWN_PARAMETERS = {
    "description": "Query parameters that were ignored, each with the nearest known name: `serach;nearest=search`.",
    "schema": {"type": "string"},
}
_REFUSALS = {
    "400": "Bad input: a list of messages for each field, or `detail` if the request cannot be read.",
    "401": "No valid token.",
    "403": "Your role does not allow it.",
    "404": "It does not exist, or is outside your regions.",
    "409": "The wrong state for this step, or a stale version: then `version` is the present one.",
}


class AutoSchema(openapi.AutoSchema):
    def get_tags(self) -> list[str]:
        """The resource, not `v1`."""
        return [self.path.removeprefix("/api/").removeprefix("v1/").partition("/")[0]]

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    response.setdefault("headers", {})[HEADER] = dict(_UNKNOWN_PARAMETERS)
            for status, meaning in _REFUSALS.items():
                content = {"application/json": {"schema": _BY_FIELD if status == "400" else _DETAIL}}
                if status == "400" or any(operation.get("security", ())):
                    operation["responses"].setdefault(status, {"description": meaning, "content": content})
        return operation

    def _map_basic_serializer(self, serializer: Any, direction: Any) -> Any:
        schema = super()._map_basic_serializer(serializer, direction)  # type: ignore[no-untyped-call]
        names = schema.get("properties", {})
        if direction == "response" and isinstance(serializer, ModelSerializer):
            schema["required"] = sorted(names)  # a field that a request may omit is still in every answer
        if direction == "request" and isinstance(serializer, Input):
            schema["additionalProperties"] = False
            if plumbing.is_patched_serializer(serializer, direction) and "version" in names:
                schema["required"] = ["version"]
        return schema


def undescribed_classes() -> list[type]:
    """Their docstrings are for maintainers, and would otherwise describe every subclass."""
    return [*plumbing.get_lib_doc_excludes(), Input, ModelSerializer, ScopedViewSet]


def shape(hint: Any) -> dict[str, Any]:
    """The schema of an answer that no serializer makes: a type, a dataclass, {key: hint} or [hint]."""
    origin, parts = get_origin(hint), get_args(hint)
    if isinstance(hint, type) and is_dataclass(hint):
        return shape(get_type_hints(hint))
    if isinstance(hint, dict):
        return {"type": "object", "properties": {key: shape(hint[key]) for key in hint}, "required": list(hint)}
    if isinstance(hint, list) or origin in (list, tuple):
        return {"type": "array", "items": shape((parts or hint)[0])}
    if origin in (dict, Mapping):
        return {"type": "object", "additionalProperties": shape(parts[1])}
    if NoneType in parts:
        (present,) = set(parts) - {NoneType}
        schema = shape(present) | {"nullable": True}
        return schema | {"enum": [*schema["enum"], None]} if "enum" in schema else schema
    return {} if hint is Any else dict(plumbing.resolve_type_hint(hint))
