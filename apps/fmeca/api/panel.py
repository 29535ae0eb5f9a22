from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.approvals.api import CommentInput
from apps.core.api import Input, VisibleRelatedField
from apps.fmeca.api.base import ReviewActions
from apps.fmeca.models import Mode
from apps.fmeca.progress import panel_progress
from apps.fmeca.services import rounds


class ExpertInput(Input):
    username = serializers.CharField(max_length=150)


class ExpertRemoval(ExpertInput, CommentInput):
    pass


class RoundOpening(Input):
    modes = VisibleRelatedField(queryset=Mode.objects.all(), many=True, required=False, help_text="By default, all.")


class RoundClosing(Input):
    number = serializers.IntegerField()


class ProgressSerializer(Input):
    user = serializers.IntegerField()
    name = serializers.CharField()
    scored = serializers.IntegerField(allow_null=True)
    modes = serializers.IntegerField(allow_null=True)
    finished = serializers.BooleanField()


class Actions(ReviewActions):
    @extend_schema(responses=ProgressSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def panel(self, request: Request, pk: int) -> Response:
        """The experts, and how far each is in the open round."""
        return Response(ProgressSerializer(panel_progress(self.get_object()), many=True).data)

    @extend_schema(request=ExpertInput)
    @action(detail=True, methods=["post"])
    def invite(self, request: Request, pk: int) -> Response:
        """Add an expert to the panel."""
        rounds.invite(actor=self.actor, review=self.get_object(), **self.read(ExpertInput))
        return self.show(self.get_object())

    @extend_schema(request=ExpertRemoval)
    @action(detail=True, methods=["post"])
    def uninvite(self, request: Request, pk: int) -> Response:
        """Take an expert off the panel. Their scores stop counting, and an accepted median that moves is cleared."""
        review, body = self.get_object(), self.read(ExpertRemoval)
        panelist = get_object_or_404(review.panelists, user__username=body["username"])
        rounds.uninvite(actor=self.actor, panelist=panelist, reason=body["reason"])
        return self.show(self.get_object())

    @extend_schema(request=RoundOpening)
    @action(detail=True, methods=["post"], url_path="open-round")
    def open_round(self, request: Request, pk: int) -> Response:
        """Start a round of blind scoring."""
        review, body = self.get_object(), self.read(RoundOpening)
        rounds.open_round(actor=self.actor, review=review, modes=body["modes"] if "modes" in request.data else None)
        return self.show(self.get_object())

    @extend_schema(request=RoundClosing)
    @action(detail=True, methods=["post"], url_path="close-round")
    def close_round(self, request: Request, pk: int) -> Response:
        """End the round with this `number`, and reveal its scores."""
        rounds.close_round(actor=self.actor, review=self.get_object(), **self.read(RoundClosing))
        return self.show(self.get_object())
