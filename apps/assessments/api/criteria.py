from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.models import Region
from apps.approvals.api import SignableViewSet
from apps.assessments.criteria.impact import Impact, ZoneMemo, impact_of
from apps.assessments.criteria.strictness import Effect
from apps.assessments.models import CriteriaSet
from apps.assessments.services import criteria as services
from apps.core.api import FiniteFloatField, Input, ModelSerializer, VersionInput, VisibleRelatedField
from apps.jobs.api import JobSerializer


class CriteriaSetSerializer(ModelSerializer):
    title = serializers.CharField(source="__str__")
    # A declared field called `data` is moved aside by the serializer's metaclass, so it hides nothing.
    data = serializers.DictField(source="criteria.to_dict")  # type: ignore[assignment]

    class Meta:
        model = CriteriaSet
        exclude = ("author_ids",)


class CriteriaCopy(Input):
    based_on = VisibleRelatedField(queryset=CriteriaSet.objects.all())
    region = VisibleRelatedField(queryset=Region.objects.all())
    title = serializers.CharField(max_length=200)


class CriteriaChange(VersionInput):
    title = serializers.CharField(max_length=200, required=False)
    data = serializers.DictField(  # type: ignore[assignment]
        required=False, help_text="Keys, and kinds in `lines`, that are left out stay. A null kind is no longer judged."
    )
    exponent_basis = serializers.DictField(
        child=FiniteFloatField(min_value=0),
        required=False,
        help_text="`gdp_per_capita_yuan` and `ecosystem_value`, from which the environmental exponent is derived.",
    )


class ZoneChangeSerializer(serializers.Serializer[Any]):
    before = serializers.CharField(allow_null=True)
    after = serializers.CharField(allow_null=True)


class ZoneCountSerializer(ZoneChangeSerializer):
    count = serializers.IntegerField()


class ZoneMoveSerializer(ZoneChangeSerializer):
    dam = serializers.IntegerField()
    code = serializers.CharField()
    name = serializers.CharField()
    region_name = serializers.CharField()


class CriteriaImpactSerializer(serializers.Serializer[Any]):
    replaces = serializers.IntegerField(source="replaces.pk")
    assessed = serializers.IntegerField()
    changed = serializers.IntegerField()
    unassessed = serializers.IntegerField()
    under_own_set = serializers.IntegerField()
    table = serializers.SerializerMethodField()
    dams = ZoneMoveSerializer(source="moves", many=True)

    @extend_schema_field(ZoneCountSerializer(many=True))
    def get_table(self, impact: Impact) -> list[dict[str, Any]]:
        return [{"before": old, "after": new, "count": count} for (old, new), count in impact.counts.items()]


class CriteriaDifferenceSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="label")
    before = serializers.CharField()
    after = serializers.CharField()
    effect = serializers.CharField(help_text=", ".join(Effect.values))


class CriteriaDifferencesSerializer(serializers.Serializer[Any]):
    baseline = serializers.IntegerField(source="baseline.pk")
    differences = CriteriaDifferenceSerializer(many=True)


class CriteriaSetViewSet(SignableViewSet[CriteriaSet]):
    """The built-in sets, which have no region, and the regions' own."""

    queryset = CriteriaSet.objects.all()
    serializer_class = CriteriaSetSerializer

    @extend_schema(request=CriteriaCopy)
    def create(self, request: Request) -> Response:
        """Copy a set as a region's draft."""
        return self.show(services.copy_set(actor=self.actor, **self.read(CriteriaCopy)), 201)

    @extend_schema(request=CriteriaChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        row = self.get_object()
        version, values = self.read_changes(CriteriaChange)
        return self.show(services.update_set(actor=self.actor, criteria_set=row, version=version, values=values))

    @extend_schema(responses=CriteriaImpactSerializer)
    @action(detail=True)
    def impact(self, request: Request, pk: int) -> Response:
        """The dams that would change zone if this set were approved."""
        return Response(CriteriaImpactSerializer(impact_of(self.get_object(), self.actor)).data)

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(detail=True, methods=["post"], url_path="prepare-impact")
    def prepare_impact(self, request: Request, pk: int) -> Response:
        """Work the impact out in a job. For a day, `impact` then works out only the dams that have changed since."""
        return Response(JobSerializer(ZoneMemo(self.get_object(), self.actor).start(self.actor)).data, 202)

    @extend_schema(responses=CriteriaDifferencesSerializer)
    @action(detail=True)
    def differences(self, request: Request, pk: int) -> Response:
        """A region's set against the one in force there: now, or when this one was approved or rejected."""
        return Response(CriteriaDifferencesSerializer(self.get_object()).data)
