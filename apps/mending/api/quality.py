from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import Input, ModelSerializer, ScopedViewSet, VisibleRelatedField, require_valid
from apps.core.schema import shape
from apps.dams.models import Dam, DistinctPair
from apps.dams.services import distinct
from apps.mending.filters import DistinctionFilter
from apps.mending.forms.quality import DoubtFilter, FindingFilter, GapFilter, TallyFilter
from apps.mending.quality import gaps
from apps.mending.quality.doubts import Kind
from apps.mending.quality.findings import Findings
from apps.mending.quality.pairs import distinctions
from apps.mending.services import quality as services

_AREA = [OpenApiParameter("search", str), OpenApiParameter("region", int)]
_FILTERS = [*_AREA, OpenApiParameter("directly", bool, description="Without the regions below `region`.")]


class RegionQualitySerializer(serializers.Serializer[Any]):
    region = serializers.IntegerField(source="region.pk")
    region_name = serializers.CharField(source="region.full_name")
    dams = serializers.IntegerField(help_text="In the region itself, without the retired.")
    duplicates = serializers.IntegerField()
    doubtful_values = serializers.IntegerField()
    incomplete_dams = serializers.IntegerField()


class LookAlikeSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField()
    code = serializers.CharField()
    region = serializers.IntegerField()
    height_m = serializers.FloatField(allow_null=True)
    capacity_m3 = serializers.FloatField(allow_null=True)


class DuplicateSerializer(serializers.Serializer[Any]):
    first = LookAlikeSerializer()
    second = LookAlikeSerializer()
    why = serializers.CharField()


class DoubtfulValueSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="Names the doubt, and changes with its values.")
    dam = serializers.IntegerField()
    name = serializers.CharField()
    region = serializers.IntegerField()
    kind = serializers.CharField(help_text=", ".join(Kind.values))
    field = serializers.CharField()
    values = serializers.DictField()
    text = serializers.CharField()


class IncompleteDamSerializer(serializers.Serializer[Any]):
    dam = serializers.IntegerField(source="pk")
    name = serializers.CharField()
    code = serializers.CharField()
    region = serializers.IntegerField(source="region_id")
    lacks = serializers.SerializerMethodField(help_text="The most useful first.")

    def get_lacks(self, dam: Dam) -> list[str]:
        return [fact.field for fact in gaps.gaps_of(dam)]


class RemarkInput(Input):
    reason = serializers.CharField(max_length=500, allow_blank=True, required=False)


class DoubtKeysInput(RemarkInput):
    keys = serializers.ListField(child=serializers.CharField(max_length=40), max_length=services.MOST_AT_ONCE)


_decision = extend_schema(request=DoubtKeysInput, responses={200: shape({"changed": int})})


class QualityViewSet(viewsets.GenericViewSet[Dam]):
    """What looks wrong among the dams that you may see. Retired dams are left out."""

    queryset = Dam.objects.none()
    filter_backends = ()

    @property
    def _findings(self) -> Findings:
        return Findings(self.request.user)  # type: ignore[arg-type]

    def _form(self, kind: Any) -> Any:
        form = kind(self.request.query_params, self.request.user)
        require_valid(form)
        return form

    def _page(self, rows: Any, serializer: Any) -> Response:
        return self.get_paginated_response(serializer(self.paginate_queryset(rows), many=True).data)

    def _decide(self, service: Callable[..., int]) -> Response:
        body = DoubtKeysInput(data=self.request.data)
        body.is_valid(raise_exception=True)
        return Response({"changed": service(actor=self.request.user, **body.validated_data)})

    @extend_schema(parameters=_AREA, responses=RegionQualitySerializer(many=True))
    def list(self, request: Request) -> Response:
        """The counts of each region that holds dams itself. A pair that spans two regions counts in both."""
        return self._page(self._form(TallyFilter).narrow(self._findings.by_region()), RegionQualitySerializer)

    @extend_schema(parameters=_FILTERS, responses=DuplicateSerializer(many=True))
    @action(detail=False)
    def duplicates(self, request: Request) -> Response:
        """Probable duplicates, the most alike first."""
        return self._page(self._form(FindingFilter).narrow(self._findings.pairs), DuplicateSerializer)

    @extend_schema(
        parameters=[*_FILTERS, OpenApiParameter("kind", str, enum=Kind.values), OpenApiParameter("confirmed", bool)],
        responses=DoubtfulValueSerializer(many=True),
    )
    @action(detail=False, url_path="doubtful-values")
    def doubtful_values(self, request: Request) -> Response:
        """Those that nobody has confirmed, or with `confirmed` the others."""
        form = self._form(DoubtFilter)
        return self._page(form.narrow(self._findings.doubts(confirmed=form.wants_confirmed)), DoubtfulValueSerializer)

    @extend_schema(
        parameters=[*_FILTERS, OpenApiParameter("fact", str, enum=[*gaps.BY_FIELD])],
        responses=IncompleteDamSerializer(many=True),
    )
    @action(detail=False, url_path="missing-facts")
    def missing_facts(self, request: Request) -> Response:
        """The dams that lack `fact`, or else any key fact."""
        return self._page(self._form(GapFilter).narrow(gaps.with_gaps(self._findings.dams)), IncompleteDamSerializer)

    @_decision
    @action(detail=False, methods=["post"])
    def confirm(self, request: Request) -> Response:
        """Confirm doubtful values as right. If one has changed since it was read, the answer is 409."""
        return self._decide(services.confirm_values)

    @_decision
    @action(detail=False, methods=["post"])
    def reopen(self, request: Request) -> Response:
        """Take confirmations back."""
        return self._decide(services.reopen_values)

    @_decision
    @action(detail=False, methods=["post"], url_path="clear-codes")
    def clear_codes(self, request: Request) -> Response:
        """Erase the codes that doubts of the kind `list_number` name."""
        return self._decide(services.clear_codes)


class DistinctPairSerializer(ModelSerializer):
    class Meta:
        model = DistinctPair
        fields = ("id", "first", "second")


class DistinctPairInput(RemarkInput):
    first = VisibleRelatedField(queryset=Dam.objects.all())
    second = VisibleRelatedField(queryset=Dam.objects.all())


class DistinctPairViewSet(ScopedViewSet[DistinctPair]):
    """Dams that look alike, and were declared to be two. `first` has the lower id."""

    queryset = DistinctPair.objects.all()
    serializer_class = DistinctPairSerializer
    filterset_class = DistinctionFilter

    def get_queryset(self) -> QuerySet[DistinctPair]:
        return super().get_queryset() if getattr(self, "swagger_fake_view", False) else distinctions(self.actor)

    @extend_schema(request=DistinctPairInput)
    def create(self, request: Request) -> Response:
        values = self.read(DistinctPairInput)
        one, other = values.pop("first"), values.pop("second")
        return self.show(distinct.declare_distinct(actor=self.actor, one=one, other=other, **values), 201)

    @extend_schema(request=RemarkInput, responses={204: None})
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: int) -> Response:
        """Take the declaration back."""
        distinct.withdraw_distinction(actor=self.actor, pair=self.get_object(), **self.read(RemarkInput))
        return Response(status=204)
