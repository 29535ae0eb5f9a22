from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import FiniteFloatField, Input, ScopedViewSet
from apps.core.schema import shape
from apps.core.text import translate
from apps.dams.api import VoidableViewSet
from apps.dams.voidable import VOID_FIELDS
from apps.jobs.api import ResultSerializer
from apps.reliability import services
from apps.reliability.filters import AnalysisFilter
from apps.reliability.models import Analysis, AnalysisResult, Rerun, Sweep
from damrisk import Message

_STARTED = ("created_by", "created_at", "job")
_RESULT = {
    "id": int,
    "method": str,
    "converged": bool,
    **dict.fromkeys(("beta", "pf", "cov", "form_beta", "form_pf"), float | None),
    **dict.fromkeys(("design_point", "importance"), dict[str, float | None]),
    "warnings": [str],
}


def _worded(result: dict[str, Any]) -> dict[str, Any]:
    return result | {"warnings": [translate(Message.from_dict(warning)) for warning in result["warnings"]]}


def _shown(row: AnalysisResult) -> dict[str, Any]:
    return {"id": row.pk, "program_version": row.program_version, **_worded(row.stored)}


class AnalysisSerializer(ResultSerializer):
    inputs = serializers.DictField(help_text="A problem or a gravity dam, as docs/methods/reliability.md describes.")
    result = serializers.SerializerMethodField(help_text="The newest. Assessments and measures refer to its `id`.")

    class Meta:
        model = Analysis
        fields = (
            *("id", "dam", "title", "model", "inputs", "method", "seed", "based_on", "status", "result"),
            *_STARTED,
            *VOID_FIELDS,
        )
        read_only_fields = _STARTED

    @extend_schema_field(shape(_RESULT) | {"nullable": True})
    def get_result(self, analysis: Analysis) -> dict[str, Any] | None:
        return _shown(analysis.latest) if analysis.latest else None


class AnalysisViewSet(VoidableViewSet[Analysis]):
    """Creating an analysis starts its job. It never changes: post a copy with `based_on`."""

    queryset = Analysis.objects.select_related("job").prefetch_related("results")
    serializer_class = AnalysisSerializer
    filterset_class = AnalysisFilter

    def create(self, request: Request) -> Response:
        return self.show(services.create_analysis(actor=self.actor, **self.read()), 201)


class PlanSerializer(Input):
    """Either `parameter`, `start` and `stop`, or `variables`, `decay_per_year` and `years`."""

    steps = serializers.IntegerField(default=11)
    parameter = serializers.CharField(required=False, help_text="Such as f.mean")
    start = FiniteFloatField(required=False)
    stop = FiniteFloatField(required=False)
    variables = serializers.ListField(child=serializers.CharField(), required=False)
    decay_per_year = FiniteFloatField(required=False)
    years = FiniteFloatField(required=False)

    def validate(self, plan: dict[str, Any]) -> dict[str, Any]:
        if plan.keys() - {"steps"} not in ({"parameter", "start", "stop"}, {"variables", "decay_per_year", "years"}):
            raise exceptions.ValidationError(str(PlanSerializer.__doc__))
        return plan


class SweepSerializer(ResultSerializer):
    plan = PlanSerializer()
    points = serializers.SerializerMethodField()

    class Meta:
        model = Sweep
        fields = ("id", "analysis", "plan", "status", "points", *_STARTED)
        read_only_fields = _STARTED

    def get_points(self, sweep: Sweep) -> list[dict[str, Any]]:
        return [_worded(point) for point in sweep.points]


class SweepViewSet(ScopedViewSet[Sweep]):
    """An analysis solved over a range of one parameter, or over years of decay."""

    queryset = Sweep.objects.select_related("job")
    serializer_class = SweepSerializer

    def create(self, request: Request) -> Response:
        return self.show(services.create_sweep(actor=self.actor, **self.read()), 201)


class RerunSerializer(ResultSerializer):
    class Meta:
        model = Rerun
        fields = ("id", "region", "method", "status", "parts", *_STARTED)
        read_only_fields = ("parts", *_STARTED)


class RerunViewSet(ScopedViewSet[Rerun]):
    """Every analysis of a region solved again. `parts` are the jobs that solve them."""

    queryset = Rerun.objects.select_related("job").prefetch_related("parts")
    serializer_class = RerunSerializer

    def create(self, request: Request) -> Response:
        return self.show(services.start_rerun(actor=self.actor, **self.read()), 201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: int) -> Response:
        """Stop the rerun's unfinished jobs."""
        services.cancel_rerun(actor=self.actor, rerun=self.get_object())
        return self.show(self.get_object())


routes = [
    ("reliability-analyses", AnalysisViewSet),
    ("reliability-sweeps", SweepViewSet),
    ("reliability-reruns", RerunViewSet),
]
