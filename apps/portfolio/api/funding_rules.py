from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ModelSerializer, ScopedViewSet
from apps.portfolio.funding_rules import Rules
from apps.portfolio.models import FundingRules
from apps.portfolio.rule_conflicts import warnings_of
from apps.portfolio.rule_reach import Catch, Reach
from apps.portfolio.rule_terms import TERMS, sentences_of
from apps.portfolio.services import funding_rules as services


class FundingRulesSerializer(ModelSerializer):
    content = serializers.JSONField(
        help_text="By `may`, `must`, `central`, `provincial`, `city` or `county`, a rule's `classes`, `sizes`, "
        "`evidence`, `ready`, `kinds` and `never`. A PATCH replaces all of it."
    )
    sentences = serializers.SerializerMethodField(help_text="The rules in words.")
    warnings = serializers.SerializerMethodField(help_text="Where the rules work against each other.")

    class Meta:
        model = FundingRules
        fields = ("id", "version", "region", *services.FIELDS, "sentences", "warnings")
        extra_kwargs: dict[str, dict[str, list[object]]] = {"region": {"validators": []}}

    def get_sentences(self, row: FundingRules) -> list[str]:
        return sentences_of(row.content)

    def get_warnings(self, row: FundingRules) -> list[str]:
        return list(warnings_of(Rules(row.content)))


class CatchSerializer(serializers.Serializer[Catch]):
    rule = serializers.ChoiceField(list(TERMS))
    sentence = serializers.CharField()
    dams = serializers.ListField(child=serializers.IntegerField(), help_text="The ids of the dams that it catches.")
    waiting = serializers.ListField(
        child=serializers.IntegerField(),
        allow_null=True,
        help_text="Those not ready. Null if it asks for no readiness.",
    )


class FundingRulesViewSet(ScopedViewSet[FundingRules]):
    """Which dams a region may and must fund, and what each source may pay for. They replace those of a region above."""

    queryset = FundingRules.objects.select_related("region")
    serializer_class = FundingRulesSerializer

    def create(self, request: Request) -> Response:
        values = self.read()
        values.pop("version", None)
        return self.show(services.create_rules(actor=self.actor, region=values.pop("region"), values=values), 201)

    def partial_update(self, request: Request, pk: int) -> Response:
        row = self.get_object()
        version, values = self.read_changes()
        return self.show(services.update_rules(actor=self.actor, row=row, version=version, values=values))

    def destroy(self, request: Request, pk: int) -> Response:
        services.remove_rules(actor=self.actor, row=self.get_object())
        return Response(status=204)

    @extend_schema(responses=CatchSerializer(many=True), filters=False)
    @action(detail=True, filter_backends=[])
    def reach(self, request: Request, pk: int) -> Response:
        """For each rule, the dams within the caller's scope that it catches today."""
        return self.show_page(Reach(self.get_object(), self.actor).catches, CatchSerializer)
