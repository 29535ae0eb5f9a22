from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ScopedViewSet, require_valid
from apps.portfolio.class_and_risk import Disagreement, Funding, Mismatch
from apps.portfolio.forms.class_and_risk import DisagreementFilter
from apps.portfolio.models import RankingRun


class DisagreementSerializer(serializers.Serializer[Disagreement]):
    entry = serializers.IntegerField()
    dam = serializers.IntegerField()
    code = serializers.CharField()
    name = serializers.CharField()
    region = serializers.IntegerField()
    region_name = serializers.CharField()
    kind = serializers.CharField(help_text=f"One of: {', '.join(Mismatch.values)}.")
    safety_class = serializers.IntegerField(help_text="Today's.")
    appraised_on = serializers.DateField(allow_null=True)
    zone = serializers.CharField(help_text="As ranked: a zone, `screened`, or empty if there is none.")
    zone_low = serializers.CharField(allow_null=True, help_text="Of a screened dam.")
    zone_high = serializers.CharField(allow_null=True)
    grade = serializers.CharField()
    population_at_risk = serializers.IntegerField(allow_null=True)
    funding = serializers.CharField(help_text=f"One of: {', '.join(Funding.values)}.")
    funded_in = serializers.IntegerField(allow_null=True, help_text="The budget year of those works.")
    advice = serializers.CharField()


class ClassAndRisk(ScopedViewSet[RankingRun]):
    @extend_schema(
        responses=DisagreementSerializer(many=True),
        filters=False,
        parameters=[
            OpenApiParameter("search"),
            OpenApiParameter("region", int),
            OpenApiParameter("kind", enum=Mismatch.values, description="By default, all but `undecided`."),
            OpenApiParameter("funding", enum=Funding.values),
        ],
    )
    @action(detail=True, filter_backends=[], url_path="class-and-risk")
    def class_and_risk(self, request: Request, pk: int) -> Response:
        """The dams within the caller's scope whose class and risk disagree, with the most people at risk first."""
        run = self.get_object()
        run.require_finished()
        form = DisagreementFilter(request.query_params, run, self.actor)
        require_valid(form)
        return self.show_page(form.narrow(form.found), DisagreementSerializer)
