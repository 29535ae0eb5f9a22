"""The API of the constants, and of the comparison of a dam's measures."""

from dataclasses import asdict
from typing import Any, ClassVar, get_type_hints

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import FiniteFloatField, ModelSerializer, ScopedViewSet, VersionInput
from apps.core.errors import ConflictError
from apps.core.schema import shape
from apps.dams.models import Dam
from apps.measures import indicators
from apps.measures.comparison import Alternative, Comparison, compare
from apps.measures.models import ConstantSet
from apps.measures.models.constants import FIRST_YEAR, LAST_YEAR
from apps.measures.services import constants
from damrisk import Zone
from damrisk.appraisal import Appraisal, Constants, NextStep, Risk
from damrisk.appraisal.horizon import HORIZON_YEARS, PF_GROWTH_RANGE, SUMMED


class ConstantSetSerializer(ModelSerializer):
    class Meta:
        model = ConstantSet
        fields = ("id", "version", "region", *constants.EDITABLE)
        read_only_fields = ("version",)


class ConstantSetChange(VersionInput, ModelSerializer):
    class Meta:
        model = ConstantSet
        fields = ("version", *constants.EDITABLE)


class ConstantSetViewSet(ScopedViewSet[ConstantSet]):
    """Socio-economic constants per region and year. Rates are shares: 0.08, not 8."""

    queryset = ConstantSet.objects.all()
    serializer_class = ConstantSetSerializer

    def create(self, request: Request) -> Response:
        """A constant that is left out takes its default."""
        values = self.read()
        return self.show(constants.create_constants(actor=self.actor, region=values.pop("region"), values=values), 201)

    @extend_schema(request=ConstantSetChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        row = self.get_object()
        version, values = self.read_changes(ConstantSetChange)
        return self.show(constants.update_constants(actor=self.actor, row=row, version=version, values=values))

    def destroy(self, request: Request, pk: int) -> Response:
        row = self.get_object()
        constants.delete_constants(actor=self.actor, row=row, version=row.version)
        return Response(status=204)


class HorizonQuery(serializers.Serializer[Any]):
    first_year = serializers.IntegerField(
        min_value=FIRST_YEAR, max_value=LAST_YEAR, required=False, help_text="By default, this year."
    )
    years = serializers.IntegerField(min_value=min(HORIZON_YEARS), max_value=max(HORIZON_YEARS), default=10)
    pf_growth = FiniteFloatField(
        min_value=PF_GROWTH_RANGE[0], max_value=PF_GROWTH_RANGE[1], default=0.0, help_text="A share per year: 0.05."
    )


_RISK = get_type_hints(Risk) | {"zone": Zone | None, "zones": dict[str, Zone | None], "curves": dict[str, Any]}
_RISK["at_least"] = [str]
_SUMS = dict.fromkeys(SUMMED, float | None)
_ALTERNATIVE = {"id": int, **get_type_hints(Appraisal), **_RISK, "next_step": NextStep | None, "notes": [str]}
_COMPARISON = {
    **dict.fromkeys(("dam", "assessment", "criteria_set"), int),
    "grade": str,
    "population_at_risk": int | None,
    "constants": Constants,
    "pf_growth": float,
    "years": [{"year": int, "constant_set": int | None}],
    "current": _RISK,
    "measures": [_ALTERNATIVE | {"years": [{"year": int, "discount_factor": float, **_SUMS}], "discounted": _SUMS}],
    "recommended": str | None,
    "cheapest_within_limit": str | None,
    "residual_zone": Zone | None,
    "advice": [str],
    "disagreements": [str],
}


class ComparisonViewSet(viewsets.GenericViewSet[Dam]):
    queryset = Dam.objects.all()
    filter_backends = ()
    lookup_value_converter: ClassVar[str] = "int"

    @extend_schema(parameters=[HorizonQuery], responses={200: shape(_COMPARISON)})
    def retrieve(self, request: Request, pk: int) -> Response:
        """The current measures of the dam with this id, beside doing nothing. 409 without an approved assessment."""
        user: Any = request.user
        dam = Dam.objects.get_surviving(user, pk)
        query = HorizonQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        comparison = compare(dam, **query.validated_data)
        if comparison is None:
            raise ConflictError(_("Measures are compared against an approved assessment, and this dam has none."))
        return Response(_comparison_data(comparison))


def _comparison_data(comparison: Comparison) -> dict[str, Any]:
    without_measures: dict[str, Any] = {
        "recommended": None,
        "cheapest_within_limit": None,
        "residual_zone": comparison.before.zone,
        "advice": [],
        "disagreements": [],
    }
    return {
        "dam": comparison.dam.pk,
        "assessment": comparison.assessment.pk,
        "grade": comparison.assessment.grade,
        "criteria_set": comparison.criteria_set.pk,
        "population_at_risk": comparison.dam.population_at_risk,
        "constants": asdict(comparison.constants),
        "pf_growth": comparison.pf_growth,
        "years": [
            {"year": year, "constant_set": row and row.pk}
            for year, row in zip(comparison.years, comparison.constant_sets, strict=True)
        ],
        "current": indicators.risk_data(comparison.before) | {"curves": comparison.before.to_dict()["curves"]},
        "measures": [_alternative_data(each, comparison.years) for each in comparison.alternatives],
        **(indicators.advice_data(comparison.advice) if comparison.advice else without_measures),
    }


def _alternative_data(alternative: Alternative, years: range) -> dict[str, Any]:
    ahead = alternative.outlook
    return {
        "id": alternative.measure.pk,
        **indicators.measure_data(alternative.appraisal, alternative.result),
        "curves": alternative.result.to_dict()["curves"],
        "years": [
            {
                "year": label,
                "discount_factor": year.discount_factor,
                "gdp_per_capita_yuan": year.gdp_per_capita_yuan,
                "failure_probability_before": year.before.failure_probability,
                "failure_probability": year.after.failure_probability,
                **{field: getattr(year.appraisal, field) for field in SUMMED},
            }
            for label, year in zip(years, ahead.years, strict=True)
        ],
        "discounted": {field: ahead.discounted(field) for field in SUMMED},
    }
