"""Importing progress and payments through the API."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.response import Response

from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions
from apps.core.uploads.api import ReadingInput, content_of
from apps.funding.services import delivery_imports
from apps.jobs.api import JobSerializer
from apps.measures.api.imports import MeasureImportProblem, finished_output


class ProjectImportInput(ReadingInput):
    file = serializers.FileField()
    dry_run = serializers.BooleanField(default=False, help_text="Only report what would be done.")
    background = serializers.BooleanField(default=False, help_text="Answer 202 with a job, and do the work there.")


class ProjectImportEntry(serializers.Serializer[Any]):
    row = serializers.IntegerField()
    project = serializers.IntegerField(source="project.pk")
    outcome = serializers.CharField(help_text="added, unchanged or left_out.")
    day = serializers.DateField(source="dated", allow_null=True)
    term = serializers.CharField(source="record.name", allow_null=True, help_text="The project's field, if it is one.")
    value = serializers.CharField(source="record.value", allow_null=True, help_text="The term's date, name or fen.")
    percent = serializers.FloatField(source="record.percent", allow_null=True)
    kind = serializers.CharField(source="record.kind", allow_null=True)
    source = serializers.CharField(source="record.source", allow_null=True)  # type: ignore[assignment]
    amount_fen = serializers.IntegerField(source="record.amount_fen", allow_null=True)
    total_fen = serializers.IntegerField(allow_null=True, help_text="The cumulative figure, if the table gave one.")


class ProjectImportSummary(serializers.Serializer[Any]):
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="added, unchanged and left_out")
    errors = MeasureImportProblem(many=True)  # type: ignore[assignment]
    warnings = MeasureImportProblem(many=True)


class ProjectImportReport(ProjectImportSummary):
    entries = ProjectImportEntry(many=True, source="steps")


class ProjectImportViewSet(viewsets.ViewSet):
    parser_classes = (MultiPartParser,)

    @extend_schema(
        request={"multipart/form-data": ProjectImportInput}, responses={200: ProjectImportReport, 202: JobSerializer}
    )
    def create(self, request: Any) -> Response:
        """Record a table's entries, all or none. A dry run lists its errors; otherwise they answer 400."""
        request.user.require(EDITORS)
        body = ProjectImportInput(data=request.data)
        body.is_valid(raise_exception=True)
        file, dry_run = body.validated_data["file"], body.validated_data["dry_run"]
        common = {"actor": request.user, "options": ReadOptions.from_dict(body.validated_data)}
        if body.validated_data["background"]:
            job = delivery_imports.start_import(file=file, dry_run=dry_run, **common)
            return Response(JobSerializer(job).data, 202)
        if dry_run:
            plan = delivery_imports.plan_import(data=content_of(file), **common)
        else:
            plan = delivery_imports.import_delivery(data=content_of(file), filename=file.name, **common)
        return Response(ProjectImportReport(plan).data)

    @extend_schema(parameters=[OpenApiParameter("job", int, required=True)], responses=ProjectImportSummary)
    @action(detail=False)
    def report(self, request: Any) -> Response:
        """What the caller's job found or did. It is 409 until the job has succeeded, and is kept for a day."""
        kinds = (delivery_imports.CHECK_JOB, delivery_imports.IMPORT_JOB)
        absent = _("Give the number of one of your imports of the last day.")
        return Response(ProjectImportSummary(finished_output(request, kinds, absent)).data)
