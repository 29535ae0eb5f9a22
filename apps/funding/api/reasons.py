"""Why a dam was funded, or not."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ModelSerializer
from apps.dams.models import Dam
from apps.funding import why
from apps.funding.api.applications import ApplicationSerializer
from apps.funding.application_results import Outcomes
from apps.funding.cost_shares import SHARE_FIELDS
from apps.funding.models import Line
from apps.portfolio.api.rankings import ScreenedFields
from apps.portfolio.models import Candidate, Quantity, RankingEntry


class YearQuery(serializers.Serializer[Any]):
    year = serializers.IntegerField(min_value=1900, max_value=2200)


class StandingSerializer(ScreenedFields):
    class Meta:
        model = RankingEntry
        fields = (
            "run",
            "zone",
            "failure_probability",
            *Quantity.values,
            *(f"rank_{q}" for q in Quantity.values),
            *ScreenedFields.NAMES,
        )


class SeenMeasureSerializer(ModelSerializer):
    class Meta:
        model = Candidate
        fields = (
            "measure",
            "name",
            "cost_fen",
            "yearly_fen",
            *Quantity.values,
            "at_least",
            "zone_after",
            "barred",
            "year",
        )


class DecidedLineSerializer(ModelSerializer):
    class Meta:
        model = Line
        fields = (
            *("measure", "measure_name", "amount_fen", *SHARE_FIELDS, *Quantity.values),
            *("at_least", "short_fen", "zone_after", "is_mandatory", "interim_control", "interim_note"),
        )


class SignerSerializer(serializers.Serializer[Any]):
    step = serializers.CharField()
    name = serializers.CharField(source="actor_name")
    at = serializers.DateTimeField()


class DepartureCostSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()
    life_risk = serializers.FloatField(allow_null=True, help_text="Lives a year given up; negative is a gain.")
    economic_risk = serializers.FloatField(allow_null=True, help_text="Yuan a year given up.")
    freed_fen = serializers.IntegerField()


class VerdictSerializer(serializers.Serializer[Any]):
    number = serializers.CharField(source="programme.number")
    region_name = serializers.CharField(source="programme.scenario.run.region_name")
    in_force = serializers.BooleanField(help_text="False once an amendment has taken its place.")
    approved_at = serializers.DateTimeField()
    is_funded = serializers.BooleanField()
    ranking = StandingSerializer(source="entry")
    criteria = serializers.JSONField(source="programme.scenario.run.criteria")
    objective = serializers.CharField(source="programme.scenario.objective")
    measures = SeenMeasureSerializer(source="candidates", many=True)
    reason = serializers.CharField(help_text="Why this programme decided so. `plan_reason` is the computed plan's.")
    plan_reason = serializers.SerializerMethodField()
    departure = DepartureCostSerializer(allow_null=True)
    line = DecidedLineSerializer(allow_null=True)
    signatures = SignerSerializer(many=True)
    fingerprints = serializers.DictField(child=serializers.CharField(allow_null=True))

    def get_plan_reason(self, verdict: why.Verdict) -> dict[str, str]:
        return dict(zip(("code", "text"), verdict.plan_reason, strict=True))


class FundingReasonSerializer(serializers.Serializer[Any]):
    dam = serializers.IntegerField(source="dam.pk")
    year = serializers.IntegerField()
    code = serializers.CharField(help_text="funded, not_funded, not_ranked or no_programme")
    summary = serializers.CharField()
    programmes = VerdictSerializer(source="verdicts", many=True, help_text="Newest first.")
    applications = ApplicationSerializer(many=True)


class FundingReasonViewSet(viewsets.GenericViewSet[Dam]):
    """Why the dam with this id was funded in a year, or not, with the figures of that day."""

    queryset = Dam.objects.all()
    serializer_class = FundingReasonSerializer
    lookup_value_converter = "int"

    @extend_schema(parameters=[YearQuery])
    def retrieve(self, request: Request, pk: int) -> Response:
        user: Any = request.user
        dam = Dam.objects.get_surviving(user, pk)
        query = YearQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        answer = why.explain(dam, query.validated_data["year"])
        context = {"request": request, "outcomes": Outcomes(answer.applications)}
        return Response(FundingReasonSerializer(answer, context=context).data)
