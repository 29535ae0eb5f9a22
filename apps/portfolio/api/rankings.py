from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ModelSerializer
from apps.jobs.api import ResultSerializer
from apps.portfolio import services
from apps.portfolio.api.class_and_risk import ClassAndRisk
from apps.portfolio.api.over_time import RunsOverTime
from apps.portfolio.filters import EntryFilter, RunFilter
from apps.portfolio.models import Quantity, RankingEntry, RankingRun


class ScreenedFields(ModelSerializer):
    """What an entry says of its evidence."""

    NAMES = ("grade", "evidence_source", "evidence_date", "zone_low", "zone_high", "ranges", "at_least")

    evidence_source = serializers.CharField(source="evidence.source", default="")
    evidence_date = serializers.DateField(source="evidence.date", default=None, allow_null=True)
    zone_low = serializers.CharField(source="summary.zone_low", allow_null=True, help_text="Of a screened dam.")
    zone_high = serializers.CharField(source="summary.zone_high", allow_null=True)
    ranges = serializers.DictField(
        source="summary.ranges",
        child=serializers.ListField(child=serializers.FloatField()),
        help_text="The low and high ends of a screened dam's figures.",
    )
    at_least = serializers.ListField(
        source="summary.at_least", child=serializers.CharField(), help_text="The figures that are lower bounds."
    )


class RunSerializer(ResultSerializer):
    years: Any = serializers.SlugRelatedField(
        slug_field="year", many=True, read_only=True, help_text="The years whose ranking this is."
    )

    class Meta:
        model = RankingRun
        read_only_fields = (
            "region_name",
            "criteria",
            "program_version",
            "method_version",
            "fingerprint",
            "created_by",
            "created_at",
            "finished_at",
            "job",
        )
        fields = ("id", "region", "title", "basis", "status", "years", *read_only_fields)
        extra_kwargs = {
            "basis": {"help_text": "By default `working`, in which drafts count. Programmes need `official`."}
        }


class EntrySerializer(ScreenedFields):
    rank = serializers.SerializerMethodField(help_text="By the quantity in `by`; null if that is unknown.")
    index_band = serializers.CharField(source="result.index_band", allow_null=True)
    zone = serializers.CharField(source="result.zone", allow_null=True)
    governing = serializers.CharField(source="result.governing", allow_null=True)
    zones = serializers.DictField(source="result.zones", child=serializers.CharField(allow_null=True))
    missing = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = RankingEntry
        fields = (
            "id",
            "dam",
            "code",
            "name",
            "region",
            "region_name",
            "assessment",
            "assessment_status",
            "rank",
            *(f"rank_{quantity}" for quantity in Quantity),
            "failure_probability",
            "consequence_score",
            *Quantity.values,
            "index_band",
            "zone",
            "zones",
            "governing",
            "missing",
            *ScreenedFields.NAMES,
            "inputs",
        )

    def get_rank(self, entry: RankingEntry) -> int | None:
        rank: Any = getattr(entry, f"rank_{self.context['request'].query_params.get('by') or Quantity.RISK_INDEX}")
        return rank  # type: ignore[no-any-return]


class RunViewSet(RunsOverTime, ClassAndRisk):
    """Rankings. A worker makes each; its entries can be read once `status` is `succeeded`."""

    queryset = RankingRun.objects.select_related("job").prefetch_related("years")
    serializer_class = RunSerializer
    filterset_class = RunFilter

    def create(self, request: Request) -> Response:
        return self.show(services.start_ranking(actor=self.actor, **self.read()), 201)

    @extend_schema(
        responses=EntrySerializer(many=True),
        filters=False,
        parameters=[
            OpenApiParameter("by", enum=Quantity.values),
            OpenApiParameter("region", int),
            *map(OpenApiParameter, ("search", "zone", "grade", "index_band", "assessed", "lacks", "at_least")),
        ],
    )
    @action(detail=True, filter_backends=[])
    def entries(self, request: Request, pk: int) -> Response:
        """The dams within the caller's scope, in rank order."""
        run = self.get_object()
        run.require_finished()
        rows = RankingEntry.objects.visible_to(self.actor).filter(run=run).ranked_by(Quantity.RISK_INDEX)
        return self.show_page(rows, EntrySerializer, EntryFilter)
