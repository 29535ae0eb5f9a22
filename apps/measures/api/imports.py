"""Importing measures through the API."""

from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.errors import ConflictError
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions, units
from apps.core.uploads.api import ReadingInput, content_of
from apps.jobs.api import JobSerializer
from apps.jobs.models import Job
from apps.jobs.runs import output_of, own_job
from apps.measures.services.imports import CHECK_JOB, IMPORT_JOB, import_measures, plan_import, start_import
from apps.measures.sheet.plan import OUTCOMES


class MeasureImportInput(ReadingInput):
    file = serializers.FileField()
    dry_run = serializers.BooleanField(default=False, help_text="Only report what would be done.")
    background = serializers.BooleanField(default=False, help_text="Answer 202 with a job, and do the work there.")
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


class MeasureImportSummary(serializers.Serializer[Any]):
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="added, changed and unchanged")
    errors = MeasureImportProblem(many=True)  # type: ignore[assignment]
    warnings = MeasureImportProblem(many=True)


class MeasureImportReport(MeasureImportSummary):
    measures = MeasureImportStep(many=True, source="steps")


class MeasureImportViewSet(viewsets.ViewSet):
    parser_classes = (MultiPartParser,)

    # It answers 200. The released schema says 201, so that stays in it.
    @extend_schema(
        request={"multipart/form-data": MeasureImportInput},
        responses={200: MeasureImportReport, 201: MeasureImportReport, 202: JobSerializer},
    )
    def create(self, request: Request) -> Response:
        """Add and update measures from a table, all or none. A dry run lists its errors; otherwise they answer 400."""
        actor: Any = request.user
        actor.require(EDITORS)
        body = MeasureImportInput(data=request.data)
        body.is_valid(raise_exception=True)
        values = body.validated_data
        file = values["file"]
        common = {"actor": actor, "options": ReadOptions.from_dict(values), "money_unit": values.get("money_unit", "")}
        if values["background"]:
            return Response(JobSerializer(start_import(file=file, dry_run=values["dry_run"], **common)).data, 202)
        run = plan_import if values["dry_run"] else partial(import_measures, filename=file.name)
        return Response(MeasureImportReport(run(data=content_of(file), **common)).data)

    @extend_schema(parameters=[OpenApiParameter("job", int, required=True)], responses=MeasureImportSummary)
    @action(detail=False)
    def report(self, request: Any) -> Response:
        """What the caller's job found or did. It is 409 until the job has succeeded, and is kept for a day."""
        absent = _("Give the number of one of your imports of the last day.")
        return Response(MeasureImportSummary(finished_output(request, (CHECK_JOB, IMPORT_JOB), absent)).data)


def finished_output(request: Any, kinds: tuple[str, ...], absent: str) -> Any:
    """What the editor's job in ?job= left. `absent` is the error if there is none."""
    request.user.require(EDITORS)
    job = own_job(request, *kinds)
    if job and job.status != Job.Status.SUCCEEDED:
        raise ConflictError(job.message or _("This calculation has not finished."))
    if (output := output_of(job)) is None:
        raise ValidationError({"job": absent})
    return output
