from functools import partial
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import Input, ModelSerializer, ScopedViewSet
from apps.core.money import MAX_FEN
from apps.core.schema import shape
from apps.jobs.api import ResultSerializer
from apps.portfolio.filters import CandidateFilter, ClearanceFilter, ScenarioFilter
from apps.portfolio.models import Candidate, Clearance, Scenario
from apps.portfolio.scenarios import reasons, unspent
from apps.portfolio.scenarios.chosen import grades_lacking
from apps.portfolio.services import scenarios as services

_RESULT = (
    "based_on",
    "rules",
    "terms",
    "summary",
    "program_version",
    "method_version",
    "created_by",
    "created_at",
    "finished_at",
    "job",
)
_UNSPENT = {"unspent_fen": int, "left_out": [{"code": str, "cause": str, "dams": list[int]}]}
_WHY = {
    "code": str,
    "reason": str,
    "variants": [{"variant": int, "is_exclusion": bool, "lost": dict[str, float] | None}],
}


def whole(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=MAX_FEN, **options)


class DamInput(Input):
    dam = whole()


class PinSerializer(DamInput):
    measure = whole(allow_null=True, default=None, help_text="By default, whichever is best.")


class ReasonSerializer(DamInput):
    reason = serializers.CharField(
        max_length=services.MAX_REASON, allow_blank=True, default="", help_text="Signers are shown if it is missing."
    )


class ForceInput(PinSerializer, ReasonSerializer):
    exclude = serializers.BooleanField(default=False)


class LimitSerializer(Input):
    region = whole()
    min_fen = whole(allow_null=True, default=None)
    max_fen = whole(allow_null=True, default=None)


class ScenarioSerializer(ResultSerializer):
    error = serializers.CharField(source="job.message", read_only=True, help_text="What could not be met.")
    first_year = serializers.IntegerField(required=False, help_text="By default, next year.")
    budgets_fen = serializers.ListField(child=whole())
    mandatory_zones = serializers.ListField(child=serializers.ChoiceField(services.MANDATORY_ZONES), required=False)
    pinned = serializers.ListField(child=PinSerializer(), required=False, max_length=5000)
    excluded = serializers.ListField(child=whole(), required=False, max_length=5000)
    reasons = serializers.ListField(child=ReasonSerializer(), required=False, max_length=10_000)
    limits = serializers.ListField(child=LimitSerializer(), required=False, max_length=500)

    class Meta:
        model = Scenario
        fields = ("id", "run", *services.SETTINGS, "status", "error", *_RESULT)
        read_only_fields = _RESULT


class CandidateSerializer(ModelSerializer):
    grade = serializers.CharField(source="entry.grade", help_text="The grade of the dam's evidence; blank: not stated.")
    grade_needed = serializers.SerializerMethodField(help_text="Set if a chosen work could not yet be approved.")

    class Meta:
        model = Candidate
        exclude = ("scenario", "inputs_after")

    def get_grade_needed(self, candidate: Candidate) -> str | None:
        needed: str | None = self.context["lacking"].get(candidate.pk)
        return needed


class ClearanceSerializer(ModelSerializer):
    dam = serializers.IntegerField(source="entry.dam_id")

    class Meta:
        model = Clearance
        exclude = ("scenario",)


class ScenarioViewSet(ScopedViewSet[Scenario]):
    """A budget allocated over a ranking run, by a worker."""

    queryset = Scenario.objects.select_related("job")
    serializer_class = ScenarioSerializer
    filterset_class = ScenarioFilter

    def create(self, request: Request) -> Response:
        settings = self.read()
        return self.show(services.start_scenario(actor=self.actor, run=settings.pop("run"), settings=settings), 201)

    @extend_schema(
        responses=CandidateSerializer(many=True),
        filters=False,
        parameters=[OpenApiParameter("show", enum=["plan", "risk_order", "out", "all", "short"])],
    )
    @action(detail=True, filter_backends=[])
    def measures(self, request: Request, pk: int) -> Response:
        """By default the chosen ones. `life_risk`, `economic_risk` and `risk_index` are reductions."""
        scenario = self.get_object()
        lacking = grades_lacking(scenario)
        rows = scenario.candidates.select_related("entry").defer("entry__inputs", "entry__evaluation")
        rows = self.narrowed(rows, partial(CandidateFilter, short_of_evidence=lacking))
        page = CandidateSerializer(self.paginate_queryset(rows), many=True, context={"lacking": lacking})
        return self.get_paginated_response(page.data)

    @extend_schema(
        responses=ClearanceSerializer(many=True),
        filters=False,
        parameters=[OpenApiParameter("concern"), OpenApiParameter("state"), OpenApiParameter("outlook")],
    )
    @action(detail=True, filter_backends=[])
    def clearances(self, request: Request, pk: int) -> Response:
        """When each extreme, unacceptable, class 3 or required dam is cleared, or why not."""
        rows = self.get_object().clearances.select_related("entry").defer("entry__inputs", "entry__evaluation")
        return self.show_page(rows, ClearanceSerializer, ClearanceFilter)

    @extend_schema(responses={200: shape(_UNSPENT)})
    @action(detail=True, filter_backends=[])
    def unspent(self, request: Request, pk: int) -> Response:
        """The money that is left, and the unfunded dams by what stands in their way."""
        scenario = Scenario.objects.finished().get_visible(self.actor, pk)
        groups = [{"code": row.key, "cause": str(row.cause), "dams": row.dams} for row in unspent.left_out(scenario)]
        return Response({"unspent_fen": unspent.unspent_fen(scenario), "left_out": groups})

    @extend_schema(responses={200: shape(_WHY)}, parameters=[OpenApiParameter("dam", int, required=True)])
    @action(detail=True, filter_backends=[])
    def why(self, request: Request, pk: int) -> Response:
        """Why a dam is in or out, and what each variant that forces it gives up."""
        scenario, query = Scenario.objects.finished().get_visible(self.actor, pk), DamInput(data=request.query_params)
        query.is_valid(raise_exception=True)
        entry = get_object_or_404(scenario.run.entries, dam=query.validated_data["dam"])
        code, sentence = reasons.why(scenario, entry, list(scenario.candidates.filter(dam=entry.dam_id)))
        variants = [row | {"variant": row["variant"].pk} for row in reasons.forced_variants(scenario, entry.dam_id)]
        return Response({"code": code, "reason": sentence, "variants": variants})

    @extend_schema(request=ForceInput, responses={201: ScenarioSerializer})
    @action(detail=True, methods=["post"])
    def force(self, request: Request, pk: int) -> Response:
        """Start the same scenario with one dam forced in, or with `exclude` out."""
        scenario, body = self.get_object(), self.read(ForceInput)
        variant = services.vary_for_dam(
            actor=self.actor,
            scenario=scenario,
            dam_id=body["dam"],
            measure_id=body["measure"],
            exclude=body["exclude"],
            reason=body["reason"],
        )
        return self.show(variant, 201)
