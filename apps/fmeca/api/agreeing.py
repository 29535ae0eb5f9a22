from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import Input, ModelSerializer, ScopedViewSet
from apps.fmeca.api.base import ReviewActions
from apps.fmeca.discussion import topics
from apps.fmeca.filters import RemarkFilter
from apps.fmeca.models import Remark
from apps.fmeca.services import agreeing
from apps.fmeca.tallies import Outcome
from damrisk.fmeca import SCALES


class MedianSerializer(Input):
    likelihood = serializers.IntegerField(allow_null=True)
    consequence_likelihood = serializers.IntegerField(allow_null=True)
    severity = serializers.IntegerField(allow_null=True)
    criticality = serializers.IntegerField(allow_null=True)


class ConsensusSerializer(MedianSerializer):
    mode = serializers.IntegerField(source="pk")
    version = serializers.IntegerField()
    reason = serializers.CharField(source="consensus_reason")


class OutcomeSerializer(Input):
    round = serializers.IntegerField(source="round_number")
    votes = serializers.SerializerMethodField(help_text="The levels given on each scale, sorted.")
    abstentions = serializers.IntegerField()
    median = MedianSerializer(source="tally.median")
    is_disputed = serializers.BooleanField(source="tally.is_disputed")
    has_few_votes = serializers.BooleanField(help_text="On some scale, no more than half of the panel gave a level.")

    def get_votes(self, outcome: Outcome) -> dict[str, list[int]]:
        return dict(zip(SCALES, map(list, outcome.tally.votes), strict=True))


class TallySerializer(Input):
    mode = serializers.IntegerField(source="mode.pk")
    code = serializers.CharField(source="mode.code")
    name = serializers.CharField(source="mode.name")
    outcome = OutcomeSerializer(allow_null=True, help_text="Each panel member's latest levels in the closed rounds.")
    consensus = ConsensusSerializer(source="mode")


class ConsensusInput(Input):
    mode = serializers.IntegerField(min_value=1, max_value=2**53)
    version = serializers.IntegerField(help_text="The mode's version that you last read.")
    likelihood = serializers.IntegerField(min_value=1, max_value=5)
    consequence_likelihood = serializers.IntegerField(min_value=1, max_value=5)
    severity = serializers.IntegerField(min_value=1, max_value=5)
    reason = serializers.CharField(max_length=agreeing.MAX_REASON, required=False, allow_blank=True)


class MediansInput(Input):
    include_disputed = serializers.BooleanField(default=False, help_text="Also the modes that have few votes.")


class Actions(ReviewActions):
    @extend_schema(responses=TallySerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def tally(self, request: Request, pk: int) -> Response:
        """Each mode's revealed votes, median and consensus, widest disagreement first."""
        return Response(TallySerializer(topics(self.get_object()), many=True).data)

    @extend_schema(request=ConsensusInput, responses=ConsensusSerializer)
    @action(detail=True, methods=["post"])
    def consensus(self, request: Request, pk: int) -> Response:
        """Record one mode's consensus. Levels other than the median need a `reason`."""
        review, body = self.get_object(), self.read(ConsensusInput)
        mode, levels = get_object_or_404(review.modes, pk=body.pop("mode")), [body.pop(scale) for scale in SCALES]
        agreed = agreeing.record_consensus(actor=self.actor, mode=mode, levels=levels, **body)
        return Response(ConsensusSerializer(agreed).data)

    @extend_schema(request=MediansInput, responses=ConsensusSerializer(many=True), filters=False)
    @action(detail=True, methods=["post"], url_path="accept-medians", pagination_class=None)
    def accept_medians(self, request: Request, pk: int) -> Response:
        """Make the median the consensus of the modes that have none yet. The answer lists them."""
        accepted = agreeing.accept_medians(actor=self.actor, review=self.get_object(), **self.read(MediansInput))
        return Response(ConsensusSerializer(accepted, many=True).data)


class RemarkSerializer(ModelSerializer):
    class Meta:
        model = Remark
        fields = ("id", "review", "mode", "user", "user_name", "text", "is_dissent", "at", "approval")
        read_only_fields = ("review", "user", "user_name", "at", "approval")


class RemarkViewSet(ScopedViewSet[Remark]):
    """The discussion of failure modes, and experts' dissents. Neither can be changed or deleted."""

    queryset = Remark.objects.all()
    serializer_class = RemarkSerializer
    filterset_class = RemarkFilter

    def create(self, request: Request) -> Response:
        return self.show(agreeing.add_remark(actor=self.actor, **self.read()), 201)
