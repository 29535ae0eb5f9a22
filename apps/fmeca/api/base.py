from rest_framework import serializers

from apps.core.api import ModelSerializer, ScopedViewSet
from apps.fmeca.filters import ReviewFilter
from apps.fmeca.models import Review, Round


class RoundSerializer(ModelSerializer):
    class Meta:
        model = Round
        fields = ("number", "opened_at", "closed_at")


class ReviewSerializer(ModelSerializer):
    stage = serializers.ChoiceField(Review.Stage.choices, read_only=True)
    rounds = RoundSerializer(many=True, read_only=True)

    class Meta:
        model = Review
        exclude = ("author_ids", "has_first_rules")


class ReviewActions(ScopedViewSet[Review]):
    queryset = Review.objects.prefetch_related("rounds")
    serializer_class = ReviewSerializer
    filterset_class = ReviewFilter
