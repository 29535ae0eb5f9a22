"""Opening and renaming a review, and its nodes and modes."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ModelSerializer, ScopedViewSet, VersionInput, VisibleRelatedField
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions
from apps.core.uploads.api import ReadingInput, content_of
from apps.core.uploads.problems import listed, refusing_unreadable
from apps.dams.models import Dam
from apps.fmeca import uploads
from apps.fmeca.api.base import ReviewActions, ReviewSerializer
from apps.fmeca.filters import OfReviewFilter
from apps.fmeca.models import Mode, Node, Review
from apps.fmeca.outline import MODE_TEXTS, NODE_FIELDS
from apps.fmeca.services import preparing, tree
from apps.fmeca.starting_points import LANGUAGES, TEMPLATES
from apps.fmeca.worksheet import VOCABULARIES, read_worksheet
from damrisk.fmeca import SCALES


class ReviewOpening(ReadingInput):
    dam = VisibleRelatedField(queryset=Dam.objects.all())
    title = serializers.CharField(max_length=200, allow_blank=True, required=False)
    template = serializers.ChoiceField(list(TEMPLATES), required=False, help_text="Model-written: check it.")
    language = serializers.ChoiceField(list(LANGUAGES), required=False, help_text="Of the template's copy.")
    earlier = VisibleRelatedField(queryset=Review.objects.all(), required=False, help_text="Copied without scores.")
    file = serializers.FileField(required=False, help_text="A worksheet. Its levels become the consensus.")
    vocabulary = serializers.ChoiceField(list(VOCABULARIES), required=False)


class OpenedReviewSerializer(ReviewSerializer):
    warnings = serializers.ListField(child=serializers.CharField(), read_only=True, help_text="About the worksheet.")


class ReviewRenaming(VersionInput):
    title = serializers.CharField(max_length=200, allow_blank=True)


class Actions(ReviewActions):
    @extend_schema(request=ReviewOpening, responses={201: OpenedReviewSerializer})
    def create(self, request: Request) -> Response:
        """Open a review: empty, or from one of `template`, `earlier` and `file` (multipart)."""
        values, warnings = self.read(ReviewOpening), []
        self.actor.require(EDITORS, values["dam"].region)
        given = {name: values[name] for name in ("dam", "title", "template", "language", "earlier") if name in values}
        if file := values.get("file"):
            reading = content_of(file), ReadOptions.from_dict(values), values.get("vocabulary")
            with refusing_unreadable():
                worksheet = read_worksheet(*reading)
            uploads.require_settled(worksheet, *reading)
            given["worksheet"], warnings = worksheet, listed(worksheet.table, worksheet.warnings)
        review = preparing.open_review(actor=self.actor, **given)
        return Response({**self.get_serializer(review).data, "warnings": warnings}, status=201)

    @extend_schema(request=ReviewRenaming)
    def partial_update(self, request: Request, pk: int) -> Response:
        review = self.get_object()
        version, values = self.read_changes(ReviewRenaming)
        title = values.get("title", review.title)
        return self.show(preparing.rename_review(actor=self.actor, review=review, version=version, title=title))


class NodeSerializer(ModelSerializer):
    class Meta:
        model = Node
        fields = ("id", "review", "code", *NODE_FIELDS, "screened_out_because", "version")


class NodeInput(ModelSerializer):
    parent = VisibleRelatedField(queryset=Node.objects.all(), required=False, allow_null=True)  # type: ignore[assignment]
    name = serializers.CharField(max_length=200)

    class Meta:
        model = Node
        fields = ("review", "parent", *NODE_FIELDS)


class RewordingInput(VersionInput):
    keep_scores = serializers.BooleanField(
        required=False,
        allow_null=True,
        help_text="Whether the panel's scores still apply. Needed if a scored name changes by more than a slip.",
    )


class NodeChange(RewordingInput, ModelSerializer):
    class Meta:
        model = Node
        fields = (*NODE_FIELDS, "version", "keep_scores")


class ScreeningInput(VersionInput):
    reason = serializers.CharField(max_length=2000)


class NodeViewSet(ScopedViewSet[Node]):
    """Subsystems (codes of 2 and 4 digits) and elements (6). A node's `parent` decides which it is."""

    queryset = Node.objects.order_by("review_id", "code")
    serializer_class = NodeSerializer
    filterset_class = OfReviewFilter

    @extend_schema(request=NodeInput)
    def create(self, request: Request) -> Response:
        return self.show(tree.add_node(actor=self.actor, **self.read(NodeInput)), 201)

    @extend_schema(request=NodeChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        node = self.get_object()
        version, values = self.read_changes(NodeChange)
        keep = values.pop("keep_scores", None)
        return self.show(
            tree.update_node(actor=self.actor, node=node, version=version, values=values, keep_scores=keep)
        )

    @extend_schema(request=ScreeningInput)
    @action(detail=True, methods=["post"], url_path="screen-out")
    def screen_out(self, request: Request, pk: int) -> Response:
        """Leave an element out of the scoring and of every sum."""
        return self.show(tree.screen_out(actor=self.actor, element=self.get_object(), **self.read(ScreeningInput)))

    @extend_schema(request=VersionInput)
    @action(detail=True, methods=["post"], url_path="bring-back")
    def bring_back(self, request: Request, pk: int) -> Response:
        """Undo `screen-out`."""
        return self.show(tree.bring_back(actor=self.actor, element=self.get_object(), **self.read(VersionInput)))

    @extend_schema(request=VersionInput, responses={204: None})
    @action(detail=True, methods=["post"])
    def remove(self, request: Request, pk: int) -> Response:
        """Delete it with everything under it, unless a round has held one of its modes."""
        tree.delete_node(actor=self.actor, node=self.get_object(), **self.read(VersionInput))
        return Response(status=204)


class FailureModeSerializer(ModelSerializer):
    criticality = serializers.IntegerField(read_only=True, allow_null=True, help_text="Null without a consensus.")

    class Meta:
        model = Mode
        read_only_fields = ("review", "code", *SCALES, "consensus_reason", "rewordings", "version")
        fields = ("id", "element", *MODE_TEXTS, "triggers", *read_only_fields, "criticality")


class FailureModeInput(ModelSerializer):
    class Meta:
        model = Mode
        fields = ("element", *MODE_TEXTS, "triggers")


class FailureModeChange(RewordingInput, ModelSerializer):
    class Meta:
        model = Mode
        fields = (*MODE_TEXTS, "triggers", "version", "keep_scores")


class ModeViewSet(ScopedViewSet[Mode]):
    """Failure modes. Their levels are the panel's consensus, and cannot be set here."""

    queryset = Mode.objects.prefetch_related("triggers").order_by("review_id", "code", "pk")
    serializer_class = FailureModeSerializer
    filterset_class = OfReviewFilter

    @extend_schema(request=FailureModeInput)
    def create(self, request: Request) -> Response:
        return self.show(tree.add_mode(actor=self.actor, **self.read(FailureModeInput)), 201)

    @extend_schema(request=FailureModeChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        mode = self.get_object()
        version, values = self.read_changes(FailureModeChange)
        keep = values.pop("keep_scores", None)
        return self.show(
            tree.update_mode(actor=self.actor, mode=mode, version=version, values=values, keep_scores=keep)
        )

    @extend_schema(request=VersionInput, responses={204: None})
    @action(detail=True, methods=["post"])
    def remove(self, request: Request, pk: int) -> Response:
        """Delete it, unless a round has held it."""
        tree.delete_mode(actor=self.actor, mode=self.get_object(), **self.read(VersionInput))
        return Response(status=204)
