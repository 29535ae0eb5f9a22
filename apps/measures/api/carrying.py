"""Carrying a region's outdated measures over through the API."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.accounts.models import Region
from apps.core.api import Input, VisibleRelatedField
from apps.core.roles import EDITORS
from apps.jobs.api import JobSerializer
from apps.jobs.runs import is_large
from apps.measures.api.imports import finished_output
from apps.measures.carrying import Row, Verdict, counted, outdated_in
from apps.measures.services.carrying import CARRY_JOB, CHECK_JOB, carry_over_all, plan_carry_over, start_carry_over


class CarryOverInput(Input):
    region = VisibleRelatedField(queryset=Region.objects.all())
    dry_run = serializers.BooleanField(default=False, help_text="Only report what would be done.")
    fingerprint = serializers.CharField(
        default="",
        max_length=64,
        help_text="That of a dry run. The answer is 409 if other measures would now be carried.",
    )


class HeldMeasureSerializer(serializers.Serializer[Any]):
    measure = serializers.IntegerField()
    name = serializers.CharField()
    dam = serializers.IntegerField()
    verdict = serializers.ChoiceField(Verdict.choices)
    detail = serializers.CharField()


class CarryOverReport(serializers.Serializer[Any]):
    fingerprint = serializers.CharField()
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="By verdict. `ready` are carried over.")
    held = HeldMeasureSerializer(many=True, help_text="The measures that need a person.")


def _report(summary: Mapping[str, Any]) -> Response:
    rows: Iterable[Row] = [Row._make(row) for row in summary["rows"]]
    found = {
        "fingerprint": summary["fingerprint"],
        "counts": {Verdict.READY.value: 0} | counted(rows),
        "held": [row for row in rows if row.verdict != Verdict.READY],
    }
    return Response(CarryOverReport(found).data)


class CarryOverViewSet(viewsets.ViewSet):
    @extend_schema(request=CarryOverInput, responses={200: CarryOverReport, 202: JobSerializer})
    def create(self, request: Any) -> Response:
        """Carry over the region's outdated measures that need no judgement. Above 1,000 it answers 202 with a job."""
        actor = request.user
        actor.require(EDITORS)
        body = CarryOverInput(data=request.data, context={"request": request})
        body.is_valid(raise_exception=True)
        region, fingerprint, dry_run = (body.validated_data[name] for name in ("region", "fingerprint", "dry_run"))
        if is_large(outdated_in(region).count()):
            job = start_carry_over(actor=actor, region=region, fingerprint=fingerprint, dry_run=dry_run)
            return Response(JobSerializer(job).data, 202)
        if dry_run:
            return _report(plan_carry_over(actor=actor, region=region).summary())
        return _report(carry_over_all(actor=actor, region=region, fingerprint=fingerprint).summary())

    @extend_schema(parameters=[OpenApiParameter("job", int, required=True)], responses=CarryOverReport)
    @action(detail=False)
    def report(self, request: Any) -> Response:
        """What the caller's job found or did. It is 409 until the job has succeeded, and is kept for a day."""
        absent = _("Give the number of one of your jobs of the last day that checked or carried over measures.")
        return _report(finished_output(request, (CHECK_JOB, CARRY_JOB), absent))
