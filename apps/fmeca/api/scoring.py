from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import Input, ModelSerializer
from apps.fmeca.api.base import ReviewActions
from apps.fmeca.models import MAX_MODES, Score
from apps.fmeca.services import scoring


class ScoreSerializer(ModelSerializer):
    round = serializers.IntegerField(source="round.number", read_only=True)
    username = serializers.CharField(source="user.username", read_only=True)
    criticality = serializers.IntegerField(read_only=True, allow_null=True)

    class Meta:
        model = Score
        fields = ("round", "mode", "user", "username", *scoring.FIELDS, "criticality")


class ScoreValuesInput(ModelSerializer):
    class Meta:
        model = Score
        fields = scoring.FIELDS


class ScoreEntryInput(ScoreValuesInput):
    mode = serializers.IntegerField(min_value=1)
    seen = ScoreValuesInput(required=False, help_text="What you last read. If the score differs now, you get 409.")

    class Meta:
        model = Score
        fields = ("mode", *scoring.FIELDS, "seen")


class ScoredRoundInput(Input):
    round = serializers.IntegerField(min_value=1, help_text="The number of the open round.")


class ScoresInput(ScoredRoundInput):
    scores = serializers.ListField(child=ScoreEntryInput(), allow_empty=False, max_length=MAX_MODES)


class OwnScoresSerializer(ScoredRoundInput):
    scores = ScoreSerializer(many=True)


class Actions(ReviewActions):
    @extend_schema(parameters=[OpenApiParameter("round", int)], responses=ScoreSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def scores(self, request: Request, pk: int) -> Response:
        """Your own scores, and everybody's of the rounds that have closed."""
        rows = Score.objects.visible_to(self.actor).filter(round__review=self.get_object())
        if "round" in request.query_params:
            query = ScoredRoundInput(data={"round": request.query_params["round"]})
            query.is_valid(raise_exception=True)
            rows = rows.filter(round__number=query.validated_data["round"])
        return self.show_page(rows.select_related("round", "user"), ScoreSerializer)

    @extend_schema(request=ScoresInput, responses=OwnScoresSerializer)
    @scores.mapping.post
    def save_scores(self, request: Request, pk: int) -> Response:
        """Save your scores, all or none. A field that you leave out stays; null clears a level."""
        review, body = self.get_object(), self.read(ScoresInput)
        entries = [_entry(**row) for row in body["scores"]]
        try:
            saved = scoring.save_scores(actor=self.actor, review=review, round_number=body["round"], entries=entries)
        except scoring.StaleScoreError as error:
            return Response({"detail": str(error), "current": ScoreSerializer(error.current).data}, status=error.status)
        return Response(OwnScoresSerializer({"round": body["round"], "scores": saved}).data)

    @extend_schema(request=ScoredRoundInput, responses=ScoredRoundInput)
    @action(detail=True, methods=["post"])
    def finish(self, request: Request, pk: int) -> Response:
        """Tell the facilitator that you have scored, or abstained from, every mode of the round."""
        review, body = self.get_object(), self.read(ScoredRoundInput)
        scoring.finish_scoring(actor=self.actor, review=review, round_number=body["round"])
        return Response(body)


def _entry(mode: int, seen: dict[str, Any] | None = None, **values: Any) -> scoring.Entry:
    return scoring.Entry(mode, values, seen or {})
