"""Moving and merging regions, and what each was called before."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.api import RegionSerializer
from apps.accounts.models import FormerPlace, Region
from apps.core.api import Input, ModelSerializer, ScopedViewSet, VisibleRelatedField
from apps.mending.services import regions as services


class FormerPlaceSerializer(ModelSerializer):
    class Meta:
        model = FormerPlace
        fields = read_only_fields = ("full_name", "code", "until")


class RegionHistorySerializer(ModelSerializer):
    former_places = FormerPlaceSerializer(many=True, read_only=True)

    class Meta:
        model = Region
        fields = read_only_fields = ("id", "full_name", "code", "merged_into", "former_places")


class RegionMoveChoice(Input):
    target = VisibleRelatedField(queryset=Region.objects.all(), help_text="The city or province that it joins.")
    level = serializers.ChoiceField(
        Region.Level.choices, required=False, help_text="Default: a county within a city, and otherwise as it is."
    )


class RegionMergeChoice(Input):
    target = VisibleRelatedField(queryset=Region.objects.all(), help_text="The region that stays.")
    keeps_roles = serializers.BooleanField(default=True, help_text="False ends the roles in the merged region.")


class _Confirmation(Input):
    fingerprint = serializers.CharField(help_text="Of the preview, asked for in the same language.")
    reason = serializers.CharField()


class RegionMoveInput(RegionMoveChoice, _Confirmation):
    pass


class RegionMergeInput(RegionMergeChoice, _Confirmation):
    pass


def _texts() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())


class ChangedRegionSerializer(Input):
    id = serializers.IntegerField()
    before = serializers.CharField()
    after = serializers.CharField()
    is_merged = serializers.BooleanField()
    dams = serializers.IntegerField()


class ChangedAccessSerializer(Input):
    user = serializers.CharField()
    role = serializers.CharField()
    gains = _texts()
    loses = _texts()


class ChangedRuleSerializer(Input):
    rule = serializers.CharField()
    regions = _texts()
    before = serializers.CharField()
    after = serializers.CharField()


class RegionPreviewSerializer(Input):
    fingerprint = serializers.CharField()
    obstacles = _texts()
    dams = serializers.IntegerField()
    regions = ChangedRegionSerializer(many=True)
    access = ChangedAccessSerializer(many=True)
    rules = ChangedRuleSerializer(many=True)
    notes = _texts()


class RegionChangeViewSet(ScopedViewSet[Region]):
    """Regions, the merged ones too, with their former names. The id is the region's."""

    queryset = Region.with_merged.prefetch_related("former_places")
    serializer_class = RegionHistorySerializer

    @extend_schema(request=RegionMoveChoice, responses=RegionPreviewSerializer)
    @action(detail=True, methods=["post"], url_path="preview-move")
    def preview_move(self, request: Request, pk: int) -> Response:
        """Say what `move` would do. It changes nothing."""
        shown = services.preview_move(actor=self.actor, region=self.get_object(), **self.read(RegionMoveChoice))
        return Response(RegionPreviewSerializer(shown).data)

    @extend_schema(request=RegionMoveInput, responses=RegionSerializer)
    @action(detail=True, methods=["post"])
    def move(self, request: Request, pk: int) -> Response:
        """Move the region, if the preview still holds and has no obstacles."""
        region = services.move_region(actor=self.actor, region=self.get_object(), **self.read(RegionMoveInput))
        return Response(RegionSerializer(region).data)

    @extend_schema(request=RegionMergeChoice, responses=RegionPreviewSerializer)
    @action(detail=True, methods=["post"], url_path="preview-merge")
    def preview_merge(self, request: Request, pk: int) -> Response:
        """Say what `merge` would do. It changes nothing."""
        shown = services.preview_merge(actor=self.actor, region=self.get_object(), **self.read(RegionMergeChoice))
        return Response(RegionPreviewSerializer(shown).data)

    @extend_schema(request=RegionMergeInput, responses=RegionSerializer)
    @action(detail=True, methods=["post"])
    def merge(self, request: Request, pk: int) -> Response:
        """Merge the region, if the preview still holds and has no obstacles. Gives the region that stays."""
        region = services.merge_region(actor=self.actor, region=self.get_object(), **self.read(RegionMergeInput))
        return Response(RegionSerializer(region).data)
