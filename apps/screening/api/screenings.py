from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.models import Region
from apps.core.api import Input, ModelSerializer, ScopedViewSet, VisibleRelatedField
from apps.core.roles import READERS
from apps.core.schema import shape
from apps.jobs.api import JobSerializer, ResultSerializer
from apps.screening import overview
from apps.screening.adoptions import COUNTS
from apps.screening.entries import RESULTS
from apps.screening.filters import EntryFilter, ScreeningFilter
from apps.screening.models import Screening, ScreeningEntry
from apps.screening.services import batches
from apps.screening.services.screenings import start_screening
from damrisk.screening import Facts, screen

_TOTALS = {
    **dict.fromkeys(("screened", "unscreened", "bare", "surveyed", "holding_half"), int),
    **dict.fromkeys(("life_risk", "low", "high", "expected_failures", "national_failures"), float | None),
}


class ScreeningSerializer(ResultSerializer):
    class Meta:
        model = Screening
        read_only_fields = (
            *("region_name", "method_version", "program_version", "fingerprint"),
            *("created_by", "created_at", "finished_at", "job"),
        )
        fields = ("id", "region", "status", *read_only_fields)
        extra_kwargs = {"region": {"help_text": "A superuser may leave it out, to screen every province."}}


class ScreenedDamSerializer(ModelSerializer):
    assumed = serializers.SerializerMethodField(help_text="The facts that were unknown.")

    class Meta:
        model = ScreeningEntry
        fields = ("id", "dam", "code", "name", "region", "region_name", "rank", *RESULTS, "assumed", "facts")

    @extend_schema_field(shape([str]))
    def get_assumed(self, entry: ScreeningEntry) -> list[str]:
        unknown = screen([Facts.from_dict(entry.facts)]).unknown
        return [name for name, (is_unknown,) in unknown.items() if is_unknown and entry.rank]


class AdoptionInput(Input):
    region = VisibleRelatedField(queryset=Region.objects.all(), required=False, help_text="Only this region's dams.")
    first = serializers.IntegerField(min_value=1, max_value=10**7, required=False, help_text="Only the first so many.")


class ScreeningViewSet(ScopedViewSet[Screening]):
    """Estimates from the register's facts. A worker makes each; read its entries once `status` is `succeeded`."""

    queryset = Screening.objects.select_related("job")
    serializer_class = ScreeningSerializer
    filterset_class = ScreeningFilter

    def create(self, request: Request) -> Response:
        return self.show(start_screening(actor=self.actor, **self.read()), 201)

    def _finished(self) -> Screening:
        screening = self.get_object()
        screening.require_finished()
        return screening

    def _entries(self) -> Any:
        return ScreeningEntry.objects.visible_to(self.actor).filter(screening=self._finished())

    @extend_schema(
        responses=ScreenedDamSerializer(many=True),
        filters=False,
        parameters=[
            OpenApiParameter("region", int),
            *map(OpenApiParameter, ("search", "zone_high", "grade", "known", "next_fact")),
        ],
    )
    @action(detail=True, filter_backends=[])
    def entries(self, request: Request, pk: int) -> Response:
        """The dams within the caller's scope, in order of expected deaths."""
        return self.show_page(self._entries(), ScreenedDamSerializer, EntryFilter)

    @extend_schema(responses={200: shape(_TOTALS)})
    @action(detail=True)
    def totals(self, request: Request, pk: int) -> Response:
        """Sums over the dams within the caller's scope. `low` and `high` are the range of `life_risk`."""
        return Response(overview.totals(self._entries()))

    @extend_schema(responses={200: shape(dict[str, Any])})
    @action(detail=True)
    def basis(self, request: Request, pk: int) -> Response:
        """By province id, the constants and criteria that were used."""
        own, basis = self.actor.regions_above(READERS), self.get_object().basis
        return Response({pk: used for pk, used in basis.items() if self.actor.is_superuser or int(pk) in own})

    @extend_schema(request=AdoptionInput, responses={200: shape(dict.fromkeys(COUNTS, int))})
    @action(detail=True, methods=["post"], url_path="preview-adoption")
    def preview_adoption(self, request: Request, pk: int) -> Response:
        """Count what `adopt` would do. It changes nothing."""
        screening = self.get_object()
        return Response(batches.preview_adoption(actor=self.actor, screening=screening, **self.read(AdoptionInput)))

    @extend_schema(request=AdoptionInput, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def adopt(self, request: Request, pk: int) -> Response:
        """Start the job that writes the figures as draft assessments, which keep their grade."""
        job = batches.start_adoption(actor=self.actor, screening=self.get_object(), **self.read(AdoptionInput))
        return Response(JobSerializer(job).data, status=202)
