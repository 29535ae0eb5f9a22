from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ModelSerializer, ScopedViewSet
from apps.jobs.api import ResultSerializer
from apps.portfolio.filters import IntervalFilter, StudyFilter
from apps.portfolio.models import RankInterval, RankStudy
from apps.portfolio.services import studies as services
from apps.portfolio.studies.display import intervals_of, method_version


class RankStudySerializer(ResultSerializer):
    method_version = serializers.SerializerMethodField(help_text="Null until it has finished.")

    class Meta:
        model = RankStudy
        read_only_fields = ("summary", "program_version", "created_by", "created_at", "finished_at", "job")
        fields = ("id", "run", "quantity", "top", "draws", "seed", "status", "method_version", *read_only_fields)

    def get_method_version(self, study: RankStudy) -> int | None:
        return method_version(study) if study.is_finished else None


class RankIntervalSerializer(ModelSerializer):
    dam = serializers.IntegerField(source="entry.dam_id")
    code = serializers.CharField(source="entry.code")
    name = serializers.CharField(source="entry.name")
    grade = serializers.CharField(source="entry.grade")

    class Meta:
        model = RankInterval
        fields = (
            "entry",
            "dam",
            "code",
            "name",
            "grade",
            "rank",
            "best_rank",
            "worst_rank",
            "top_chance",
            "has_own_range",
        )


class RankStudyViewSet(ScopedViewSet[RankStudy]):
    """How sure an official ranking's order is. A study's intervals can be read once `status` is `succeeded`."""

    queryset = RankStudy.objects.select_related("job")
    serializer_class = RankStudySerializer
    filterset_class = StudyFilter

    def create(self, request: Request) -> Response:
        return self.show(services.start_study(actor=self.actor, **self.read()), 201)

    @extend_schema(
        responses=RankIntervalSerializer(many=True),
        filters=False,
        parameters=list(map(OpenApiParameter, ("search", "near", "own_range"))),
    )
    @action(detail=True, filter_backends=[])
    def intervals(self, request: Request, pk: int) -> Response:
        """Each ranked dam's 90% rank interval and its chance of being in the top group, in rank order."""
        study = self.get_object()
        study.require_finished()
        return self.show_page(intervals_of(study), RankIntervalSerializer, IntervalFilter)
