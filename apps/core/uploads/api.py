"""Uploading a table through the API."""

from typing import Any

from django.conf import settings
from django.core.files.base import File
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.core.api import Input
from apps.core.files import too_large


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}})
class AnswersField(serializers.JSONField):
    """Texts by field. A multipart request sends them as JSON text."""

    def to_internal_value(self, data: Any) -> Any:
        texts = serializers.DictField(child=serializers.CharField(max_length=300, allow_blank=True))
        try:
            answers = texts.run_validation(super().to_internal_value(data))
        except RecursionError:
            self.fail("invalid")
        serializers.ListField(child=serializers.CharField(max_length=300)).run_validation(list(answers))
        return answers


class ReadingInput(Input):
    """How to read a table. `ReadOptions.from_dict` takes the values."""

    sheet = serializers.CharField(required=False, max_length=200)
    columns = AnswersField(required=False, help_text='The header of a field\'s column, or "" for none.')
    units = AnswersField(required=False, help_text='Such as {"capacity_m3": "万m3"}.')
    encoding = serializers.CharField(required=False, max_length=40)
    decimal = serializers.ChoiceField([".", ","], required=False)


def content_of(file: File[bytes]) -> bytes:
    if file.size > settings.MAX_UPLOAD_BYTES:
        raise too_large()
    return bytes(file.read())
