from typing import Any

from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.models import Region
from apps.funding.models import Project
from apps.reports.trends.years import trends_of


class TrendYearSerializer(serializers.Serializer[Any]):
    year = serializers.IntegerField()
    run = serializers.IntegerField(source="run.pk")
    dams = serializers.IntegerField()
    extreme = serializers.IntegerField()
    unacceptable = serializers.IntegerField()
    tolerable = serializers.IntegerField()
    acceptable = serializers.IntegerField()
    screened = serializers.IntegerField(help_text="Dams with screened figures: in no zone, but in the sums.")
    not_evaluated = serializers.IntegerField()
    life_risk = serializers.FloatField(source="life_loss", allow_null=True, help_text="Lives a year, where known.")
    life_unknown = serializers.IntegerField(help_text="Dams left out of life_risk.")
    economic_risk = serializers.FloatField(source="economic_loss", allow_null=True, help_text="Yuan a year.")
    economic_unknown = serializers.IntegerField(help_text="Dams left out of economic_risk.")
    life_partial = serializers.IntegerField(help_text="Dams of which only some failure modes are in life_risk.")
    economic_partial = serializers.IntegerField()
    at_least = serializers.ListField(child=serializers.CharField(), help_text="The sums that are lower bounds.")
    method_version = serializers.IntegerField(
        source="run.method_version", help_text="That of the counts per zone. The sums are always by the newest."
    )
    rezoned = serializers.IntegerField(help_text="Dams that the newest method puts in another zone.")


class TrendMoneySerializer(serializers.Serializer[Any]):
    year = serializers.IntegerField(help_text="The budget year.")
    projects = serializers.IntegerField()
    approved_fen = serializers.IntegerField()
    arrived_fen = serializers.IntegerField(allow_null=True)
    paid_fen = serializers.IntegerField()
    arrival_unknown = serializers.IntegerField(help_text="Projects with no arrival recorded.")


class TrendDeliveredSerializer(serializers.Serializer[Any]):
    year = serializers.IntegerField(help_text="The budget year.")
    projects = serializers.IntegerField(help_text="Those with a recorded outcome, or that decommissioned their dam.")
    paid_fen = serializers.IntegerField()
    life_promised = serializers.FloatField(allow_null=True, help_text="Lives a year.")
    life_achieved = serializers.FloatField(allow_null=True)
    life_unknown = serializers.IntegerField()
    economic_promised = serializers.FloatField(allow_null=True, help_text="Yuan a year.")
    economic_achieved = serializers.FloatField(allow_null=True)
    economic_unknown = serializers.IntegerField()
    decommissioned = serializers.IntegerField()
    life_re_estimated = serializers.FloatField(allow_null=True, help_text="A further fall, through new estimates.")
    economic_re_estimated = serializers.FloatField(allow_null=True)
    at_least = serializers.ListField(child=serializers.CharField(), help_text="The sums that are lower bounds.")


class TrendWaitSerializer(serializers.Serializer[Any]):
    dam = serializers.IntegerField()
    name = serializers.CharField()
    region_name = serializers.CharField()
    since = serializers.DateField()
    days = serializers.IntegerField()
    rankings = serializers.IntegerField(help_text="Official rankings in a row in the extreme zone.")
    project = serializers.IntegerField(allow_null=True)
    stage = serializers.ChoiceField(Project.Stage.values, allow_null=True)


class TrendsSerializer(serializers.Serializer[Any]):
    region = serializers.IntegerField(source="region.pk")
    years = TrendYearSerializer(many=True)
    money = TrendMoneySerializer(many=True)
    delivered = TrendDeliveredSerializer(many=True)
    waiting = TrendWaitSerializer(many=True)


class TrendsViewSet(viewsets.GenericViewSet[Region]):
    """A region's risk, money and outcomes by year, and its waiting extreme-risk dams. The id is the region's."""

    queryset = Region.objects.all()
    serializer_class = TrendsSerializer
    lookup_value_converter = "int"

    def retrieve(self, request: Request, pk: int) -> Response:
        user: Any = request.user
        return Response(TrendsSerializer(trends_of(Region.objects.get_today(user, pk))).data)
