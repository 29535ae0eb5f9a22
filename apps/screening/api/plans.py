from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ModelSerializer, ScopedViewSet
from apps.jobs.api import ResultSerializer
from apps.screening.models import IndicativePlan, PlanLine
from apps.screening.services.plans import start_plan


def works_field() -> serializers.ListField:
    return serializers.ListField(
        child=serializers.CharField(max_length=100),
        required=False,
        help_text="Keys of the catalogue. By default, all the works that keep the dam.",
    )


class IndicativePlanSerializer(ResultSerializer):
    works = works_field()

    class Meta:
        model = IndicativePlan
        read_only_fields = ("summary", "created_by", "created_at", "finished_at", "job")
        fields = ("id", "screening", "budget_fen", "works", "status", *read_only_fields)


class IndicativeLineSerializer(ModelSerializer):
    dam = serializers.IntegerField(source="entry.dam_id")
    name = serializers.CharField(source="entry.name")
    grade = serializers.CharField(source="entry.grade")
    measure = serializers.CharField(source="__str__")

    class Meta:
        model = PlanLine
        fields = (
            "id",
            "entry",
            "dam",
            "name",
            "grade",
            "work",
            "measure",
            "cost_fen",
            "risk_reduction",
            "is_confirmed",
        )


class IndicativePlanViewSet(ScopedViewSet[IndicativePlan]):
    """What a budget would do with standard works on a screening's dams. It commits no money."""

    queryset = IndicativePlan.objects.select_related("job")
    serializer_class = IndicativePlanSerializer

    def create(self, request: Request) -> Response:
        return self.show(start_plan(actor=self.actor, **self.read()), 201)

    @extend_schema(responses=IndicativeLineSerializer(many=True), filters=False)
    @action(detail=True)
    def lines(self, request: Request, pk: int) -> Response:
        """The chosen works, in the order of the screening. `risk_reduction` is in expected deaths a year."""
        plan = self.get_object()
        plan.require_finished()
        return self.show_page(plan.lines.select_related("entry"), IndicativeLineSerializer)
