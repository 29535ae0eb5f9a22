from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import Input, ModelSerializer, ScopedViewSet, VersionInput, VisibleRelatedField
from apps.core.money import MAX_FEN
from apps.core.roles import EDITORS
from apps.fmeca.models import Review
from apps.measures import doubts, partial_reinforcement, services
from apps.measures.filters import MeasureFilter
from apps.measures.models import Measure

_EFFECTS = (
    "One for each mode of the assessment, in order; {} leaves a mode unchanged. One of `probability`, `factor` "
    "and `probability_basis`, and any of `life_loss`, `economic_loss_yuan`, `social_env_index` and "
    "`environmental_loss_yuan`."
)


class TreatedElementSerializer(Input):
    code = serializers.CharField()
    name = serializers.CharField(read_only=True)
    criticality = serializers.IntegerField(read_only=True)
    cost_fen = serializers.IntegerField(min_value=0, max_value=MAX_FEN)


class MeasureChangeSerializer(ModelSerializer):
    effects = serializers.ListField(child=serializers.DictField(), help_text=_EFFECTS)
    elements = TreatedElementSerializer(many=True, required=False)

    class Meta:
        model = Measure
        fields: tuple[str, ...] = (*services.FIELDS, "version")


class MeasureSerializer(MeasureChangeSerializer):
    treatment = serializers.ChoiceField(Measure.Treatment.choices, read_only=True)
    is_outdated = serializers.BooleanField(read_only=True)
    warnings = serializers.SerializerMethodField(help_text="Values that make a mode worse, such as a factor of 90.")

    class Meta:
        model = Measure
        read_only_fields = (
            *("assessment", "content_after", "standard_work", "cost_is_estimate"),
            *("is_withdrawn", "author", "created_at", "version"),
        )
        fields = ("id", "dam", *services.FIELDS, "treatment", "is_outdated", "warnings", *read_only_fields)

    def get_warnings(self, measure: Measure) -> list[str]:
        found = doubts.of_effects(measure.assessment.content["modes"], measure.effects)
        return [message for _index, _key, message in found]


class MeasureWithdrawalSerializer(VersionInput):
    reason = serializers.CharField(max_length=2000, required=False, allow_blank=True)


class PartialRequestSerializer(Input):
    review = VisibleRelatedField(queryset=Review.objects.all())
    money_fen = serializers.IntegerField(min_value=0, max_value=MAX_FEN)
    elements = TreatedElementSerializer(many=True, allow_empty=False, help_text="The candidates.")


class PartialProposalSerializer(Input):
    elements = TreatedElementSerializer(many=True)
    cost_fen = serializers.IntegerField()
    criticality = serializers.IntegerField()
    share = serializers.FloatField(allow_null=True, help_text="Of the review's whole criticality.")
    gap = serializers.FloatField(help_text="0 if no other set removes more.")


class MeasureViewSet(ScopedViewSet[Measure]):
    """A new measure is stated against its dam's approved assessment."""

    queryset = Measure.objects.select_related("assessment", "dam")
    serializer_class = MeasureSerializer
    filterset_class = MeasureFilter

    def create(self, request: Request) -> Response:
        values = self.read()
        return self.show(services.create_measure(actor=self.actor, dam=values.pop("dam"), values=values), 201)

    @extend_schema(request=MeasureChangeSerializer)
    def partial_update(self, request: Request, pk: int) -> Response:
        measure = self.get_object()
        version, values = self.read_changes(MeasureChangeSerializer)
        return self.show(services.update_measure(actor=self.actor, measure=measure, version=version, values=values))

    @extend_schema(request=MeasureWithdrawalSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: int) -> Response:
        """Leave the measure out of comparisons and new plans. It stays on record."""
        measure = self.get_object()
        values = self.read(MeasureWithdrawalSerializer)
        return self.show(services.withdraw_measure(actor=self.actor, measure=measure, **values))

    @extend_schema(request=MeasureChangeSerializer, responses={201: MeasureSerializer})
    @action(detail=True, methods=["post"], url_path="carry-over")
    def carry_over(self, request: Request, pk: int) -> Response:
        """Replaces an outdated measure. Send `version` and the new `effects`; the rest is kept unless sent."""
        measure = self.get_object()
        version, values = self.read_changes(MeasureChangeSerializer)
        return self.show(services.carry_over(actor=self.actor, measure=measure, version=version, values=values), 201)

    @extend_schema(request=PartialRequestSerializer, responses=PartialProposalSerializer)
    @action(detail=False, methods=["post"], url_path="propose-partial")
    def propose_partial(self, request: Request) -> Response:
        """The elements that remove the most criticality for the money. Nothing is stored."""
        values = self.read(PartialRequestSerializer)
        review = values["review"]
        self.actor.require(EDITORS, review.dam.region)
        costs = {element["code"]: element["cost_fen"] for element in values["elements"]}
        if len(costs) != len(values["elements"]):
            raise exceptions.ValidationError({"elements": [_("An element is given twice.")]})
        partial_reinforcement.require_current(review)
        elements, gap = partial_reinforcement.propose(review, costs, values["money_fen"])
        return Response({"elements": elements, **partial_reinforcement.totals(review, elements), "gap": gap})
