"""Importing measures through the API."""

from functools import partial
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions, units
from apps.core.uploads.api import ReadingInput, content_of
from apps.measures.services.imports import OUTCOMES, import_measures, plan_import


class MeasureImportInput(ReadingInput):
    file = serializers.FileField()
    dry_run = serializers.BooleanField(default=False, help_text="Only report what would be done.")
    money_unit = serializers.ChoiceField(units.MONEY.offered, required=False, help_text="For columns that state none.")


class MeasureImportProblem(serializers.Serializer[Any]):
    row = serializers.IntegerField(allow_null=True)
    column = serializers.CharField(allow_null=True)
    field = serializers.CharField(allow_null=True)
    value = serializers.CharField(allow_null=True)
    message = serializers.CharField()


class MeasureImportStep(serializers.Serializer[Any]):
    rows = serializers.ListField(child=serializers.IntegerField())
    dam = serializers.IntegerField(source="assessment.dam_id")
    outcome = serializers.ChoiceField(OUTCOMES)
    before = serializers.DictField(allow_null=True)
    after = serializers.DictField(source="values")


class MeasureImportReport(serializers.Serializer[Any]):
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="added, changed and unchanged")
    measures = MeasureImportStep(many=True, source="steps")
    errors = MeasureImportProblem(many=True)  # type: ignore[assignment]
    warnings = MeasureImportProblem(many=True)


class MeasureImportViewSet(viewsets.ViewSet):
    parser_classes = (MultiPartParser,)

    @extend_schema(request={"multipart/form-data": MeasureImportInput}, responses=MeasureImportReport)
    def create(self, request: Request) -> Response:
        """Add and update measures from a table, all or none. A dry run lists its errors; otherwise they answer 400."""
        actor: Any = request.user
        actor.require(EDITORS)
        body = MeasureImportInput(data=request.data)
        body.is_valid(raise_exception=True)
        values = body.validated_data
        run = plan_import if values["dry_run"] else partial(import_measures, filename=values["file"].name)
        data, options = content_of(values["file"]), ReadOptions.from_dict(values)
        plan = run(actor=actor, data=data, options=options, money_unit=values.get("money_unit", ""))
        return Response(MeasureImportReport(plan).data)
