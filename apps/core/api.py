"""Shared parts of the REST API."""

import math
from collections.abc import Mapping, Sequence
from typing import IO, Any, ClassVar, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework import exceptions, mixins, parsers, serializers, viewsets
from rest_framework.response import Response
from rest_framework.views import exception_handler

from apps.core.errors import RefusalError, StaleVersionError, TooLargeError
from apps.core.stored_json import UNSTORABLE
from apps.core.views import body_too_large

M = TypeVar("M", bound=models.Model)
_MAX_DEPTH = 100
_MAX_PUBLIC_BYTES = 3 * 2**20  # parsed JSON takes many times its size, and these routes need no login


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ValidationError):
        by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        error = exceptions.ValidationError(
            {"non_field_errors" if name == NON_FIELD_ERRORS else name: texts for name, texts in by_field.items()}
        )
    # Django's own words name the model, in English only.
    if isinstance(error, Http404) and not isinstance(error, RefusalError):
        error = exceptions.NotFound(_("This does not exist, or is outside your regions."))
    if isinstance(error, StaleVersionError):
        return Response({"detail": str(error), "version": error.current.serializable_value("version")}, status=409)
    if isinstance(error, RefusalError):
        return Response({"detail": str(error)}, status=error.status, headers=error.headers)
    return exception_handler(error, context)


def _fault(value: Any, depth: int = 0) -> str:
    """Why this JSON value could be neither stored nor sent back, if so."""
    if isinstance(value, str) and UNSTORABLE.search(value):
        return _("The text holds a character that cannot be stored, such as NUL.")
    if isinstance(value, float) and not math.isfinite(value):
        return _("The number is too large.")
    if not isinstance(value, dict | list):
        return ""
    if depth > _MAX_DEPTH:
        return _("The data is nested too deeply.")
    parts = [*value, *value.values()] if isinstance(value, dict) else value
    return next(filter(None, (_fault(part, depth + 1) for part in parts)), "")


class JSONParser(parsers.JSONParser):
    """Refuses what JSON can say but we cannot keep, wherever in the body it stands."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        view = (parser_context or {}).get("view")
        if view and not view.get_permissions() and len(view.request.body) > _MAX_PUBLIC_BYTES:
            raise TooLargeError(body_too_large(_MAX_PUBLIC_BYTES))
        try:
            data = super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise exceptions.ParseError(_("The data is nested too deeply.")) from None
        fields = data if isinstance(data, dict) else {}
        if fault := _fault(list(fields) or data):
            raise exceptions.ParseError(fault)
        if faults := {name: [fault] for name, value in fields.items() if (fault := _fault(value))}:
            raise exceptions.ValidationError(faults)
        return data


class FiniteFloatField(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool) or not math.isfinite(value := super().to_internal_value(data)):
            self.fail("invalid")
        return value


class VisibleRelatedField(serializers.PrimaryKeyRelatedField[Any]):
    """The id of a row within the caller's scope."""

    def get_queryset(self) -> Any:
        rows: Any = super().get_queryset()
        return rows.visible_to(self.context["request"].user)

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, float) and not data.is_integer():  # the database would read 1.5 as row 1
            self.fail("incorrect_type", data_type="float")
        try:
            return super().to_internal_value(data)
        except exceptions.ValidationError as error:
            explain = getattr(self.get_queryset(), "why_absent", None)
            is_absent = error.get_codes() == ["does_not_exist"]
            if explain and is_absent and (reason := explain(self.context["request"].user, data)):
                raise exceptions.ValidationError(reason, "does_not_exist") from None
            raise


class Input(serializers.Serializer[Any]):
    """A request body. An unknown key is refused, since a misspelt field would otherwise be lost silently."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := data.keys() - self.fields.keys()):
            raise exceptions.ValidationError({name: [_("There is no such field.")] for name in sorted(unknown)})
        return super().to_internal_value(data)


class ModelSerializer(Input, serializers.ModelSerializer[Any]):
    """Shapes data only: services validate what involves other rows, and write."""

    serializer_related_field = VisibleRelatedField
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.FloatField: FiniteFloatField,
    }

    def get_validators(self) -> list[Any]:
        return []

    def get_uniqueness_extra_kwargs(self, field_names: Any, declared_fields: Any, extra_kwargs: Any) -> Any:
        return extra_kwargs, {}


class VersionInput(Input):
    version = serializers.IntegerField(help_text="The version that you last read.")


def require_valid(form: Any) -> None:
    """Refuse a query that a form or a `FilterSet` finds fault with."""
    if not form.is_valid():
        raise exceptions.ValidationError(form.errors)


class ScopedViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[M]):
    """Lists and reads what `visible_to` allows. Subclasses add writes, each a call of a service."""

    lookup_value_converter: ClassVar[str] = "int"
    parser_classes: Sequence[type[parsers.BaseParser]] = (JSONParser, parsers.FormParser, parsers.MultiPartParser)

    @property
    def actor(self) -> Any:
        return self.request.user

    def get_queryset(self) -> models.QuerySet[M]:
        rows: Any = super().get_queryset()
        return rows.none() if getattr(self, "swagger_fake_view", False) else rows.visible_to(self.actor)  # type: ignore[no-any-return]

    def read(self, shape: type[serializers.Serializer[Any]] | None = None, *, partial: bool = False) -> dict[str, Any]:
        """The request's body, validated by `shape` (default: the view's serializer)."""
        body = (shape or self.get_serializer_class())(
            data=self.request.data, partial=partial, context=self.get_serializer_context()
        )
        body.is_valid(raise_exception=True)
        return dict(body.validated_data)

    def read_changes(self, shape: type[serializers.Serializer[Any]] | None = None) -> tuple[int, dict[str, Any]]:
        """The version that a PATCH must present, and the fields that it changes."""
        values = self.read(shape, partial=True)
        if "version" not in values:
            raise exceptions.ValidationError({"version": [_("Send the version that you last read.")]})
        return values.pop("version"), values

    def show(self, row: M, status: int = 200) -> Response:
        return Response(self.get_serializer(row).data, status=status)

    def show_page(self, rows: Any, shape: type[serializers.Serializer[Any]], filters: Any = None) -> Response:
        """A sub-list: a page of a queryset or a list, narrowed by a `FilterSet` if one is given."""
        page = self.paginate_queryset(self.narrowed(rows, filters) if filters else rows)
        return self.get_paginated_response(shape(page, many=True, context=self.get_serializer_context()).data)

    def narrowed(self, rows: models.QuerySet[Any], filters: Any) -> Any:
        chosen = filters(self.request.query_params, rows, request=self.request)
        require_valid(chosen)
        return chosen.qs
