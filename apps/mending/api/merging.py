from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import Input, ScopedViewSet, VersionInput, VisibleRelatedField
from apps.core.reasons import MAX_REASON
from apps.core.roles import EDITORS
from apps.dams.api import DamSerializer
from apps.dams.models import Dam
from apps.mending.merging.plan import plans_for, seen_of
from apps.mending.merging.values import cautions, differences
from apps.mending.services.merging import merge_dams, undo_merge


def _texts() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())


class MergedRecordSerializer(serializers.ModelSerializer[Dam]):
    class Meta:
        model = Dam
        fields = ("id", "code", "name", "region", "merged_into")


class MergePair(Input):
    survivor = VisibleRelatedField(queryset=Dam.objects.all(), help_text="The record that stays.")
    other = VisibleRelatedField(queryset=Dam.objects.all(), help_text="The record that is merged into it.")


class MergeInput(MergePair):
    version = serializers.IntegerField(help_text="The survivor's, as you last read it.")
    other_version = serializers.IntegerField()
    reason = serializers.CharField(max_length=MAX_REASON)
    take = serializers.DictField(
        child=serializers.IntegerField(),
        required=False,
        help_text="By a difference's key, the id of the record whose value is wanted. The rest take their defaults.",
    )
    seen = serializers.CharField(required=False, help_text="The preview's. The merge is refused if it is out of date.")


class MergeDifferenceSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField()
    survivor = _texts()
    other = _texts()
    default = serializers.IntegerField(help_text="The id of the record whose value is taken unless you choose.")


class MergePreviewSerializer(serializers.Serializer[Any]):
    recommended_survivor = serializers.IntegerField()
    refusals = _texts()
    warnings = _texts()
    effects = _texts()
    differences = MergeDifferenceSerializer(many=True)
    seen = serializers.CharField()


class UndoMergeInput(VersionInput):
    reason = serializers.CharField(max_length=MAX_REASON)


class MergeViewSet(ScopedViewSet[Dam]):
    """The records that have been merged into other dams, each under its own id."""

    queryset = Dam.with_removed.all()
    serializer_class = MergedRecordSerializer
    filter_backends = ()

    def get_queryset(self) -> Any:
        rows: Any = super().get_queryset()
        return rows.merged() if self.action == "list" else rows

    @extend_schema(request=MergeInput, responses={200: DamSerializer})
    def create(self, request: Request) -> Response:
        """Merge two records, and get the survivor. 409 says what to do first."""
        return self._dam(merge_dams(actor=self.actor, **self.read(MergeInput)))

    @extend_schema(request=MergePair, responses=MergePreviewSerializer)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """What the merge would do. It changes nothing."""
        pair = self.read(MergePair)
        for dam in pair.values():
            self.actor.require(EDITORS, dam.region)
        plans = plans_for(pair["survivor"], pair["other"])
        plan = next(each for each in plans if each.survivor == pair["survivor"])
        offered = [
            {"key": each.key, "name": each.label, "default": each.default.pk}
            | {side: each.lines(dam) for side, dam in pair.items()}
            for each in differences(plans[0].survivor, plans[0].other)
        ]
        found = {"recommended_survivor": plans[0].survivor.pk, "differences": offered, "seen": seen_of(plans)}
        found["warnings"] = [*plan.warnings, *cautions(plan.survivor, plan.other)]
        return Response(MergePreviewSerializer(vars(plan) | found).data)

    @extend_schema(request=UndoMergeInput, responses=DamSerializer)
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, pk: int) -> Response:
        """Put the merged record with this id back into the register. `version` is its survivor's."""
        dam = self.get_object()
        return self._dam(undo_merge(actor=self.actor, dam=dam, **self.read(UndoMergeInput)))

    def _dam(self, dam: Dam) -> Response:
        return Response(DamSerializer(dam, context=self.get_serializer_context()).data)
