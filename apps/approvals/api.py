from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.approvals import services
from apps.approvals.briefing import briefing_for
from apps.approvals.filters import ApprovalApiFilter
from apps.approvals.history import submissions
from apps.approvals.models import Approval, Chain, Decision, Item, Step
from apps.approvals.services import chains
from apps.approvals.signable import S
from apps.core.api import Input, ModelSerializer, ScopedViewSet, VersionInput


class CommentInput(Input):
    reason = serializers.CharField(max_length=services.MAX_REASON)


class DecisionInput(CommentInput, VersionInput):
    pass


class SignatureInput(DecisionInput):
    password = serializers.CharField(default="", trim_whitespace=False, help_text="Needed to sign a programme.")
    acknowledged = serializers.BooleanField(default=False, help_text="Needed where the briefing has a `statement`.")
    seen = serializers.CharField(
        default="", max_length=64, help_text="From the briefing. If that has changed since, the answer is 409."
    )


class ReassignInput(DecisionInput):
    position = serializers.IntegerField(min_value=1, max_value=100)
    username = serializers.CharField(max_length=150)


class StepSerializer(ModelSerializer):
    class Meta:
        model = Step
        fields = ("position", "name", "role", "assignee", "signed_by", "signed_at")


class DecisionSerializer(ModelSerializer):
    class Meta:
        model = Decision
        fields = ("verb", "actor", "actor_name", "reason", "detail", "at", "audit_head")


class ItemSerializer(ModelSerializer):
    class Meta:
        model = Item
        fields = ("subject_id", "fingerprint")


class CautionSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    text = serializers.CharField()
    subject_ids = serializers.ListField(child=serializers.IntegerField())


class BriefingSerializer(serializers.Serializer[Any]):
    cautions = CautionSerializer(many=True)
    statement = serializers.CharField(help_text="What `acknowledged` confirms. Empty if it is not needed.")
    seen = serializers.CharField(help_text="Send it with the signature.")


class ResubmissionSerializer(serializers.Serializer[Any]):
    subject_id = serializers.IntegerField(source="subject.pk")
    since = serializers.IntegerField(source="earlier.approval_id", allow_null=True, help_text="The earlier approval.")
    changes = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()),
        allow_null=True,
        help_text="Label, old value and new value. Null if there is no earlier submission, or it was not kept.",
    )


class ApprovalSerializer(ModelSerializer):
    steps = StepSerializer(many=True)
    decisions = DecisionSerializer(many=True)

    class Meta:
        model = Approval
        exclude = ("authors",)


_decision = extend_schema(request=DecisionInput)


class ApprovalViewSet(ScopedViewSet[Approval]):
    """Submissions and their signatures. `?inbox=waiting` lists those that the caller can sign now."""

    queryset = Approval.objects.prefetch_related("steps", "decisions")
    serializer_class = ApprovalSerializer
    filterset_class = ApprovalApiFilter

    def _decide(self, service: Any, shape: type[Input] = DecisionInput) -> Response:
        return self.show(service(actor=self.actor, approval=self.get_object(), **self.read(shape)).current())

    @extend_schema(request=SignatureInput)
    @action(detail=True, methods=["post"])
    def sign(self, request: Request, pk: int) -> Response:
        """Sign the step that is due. `version` is the approval's, not its subject's."""
        return self._decide(services.sign, SignatureInput)

    @extend_schema(request=ReassignInput)
    @action(detail=True, methods=["post"])
    def reassign(self, request: Request, pk: int) -> Response:
        """Name a stand-in for the step at `position`."""
        return self._decide(services.reassign, ReassignInput)

    @_decision
    @action(detail=True, methods=["post"], url_path="return")
    def return_for_changes(self, request: Request, pk: int) -> Response:
        """Make the subject a draft again."""
        return self._decide(services.return_for_changes)

    @_decision
    @action(detail=True, methods=["post"])
    def reject(self, request: Request, pk: int) -> Response:
        """Refuse the subject for good."""
        return self._decide(services.reject)

    @_decision
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: int) -> Response:
        """Take back a submission. Its subject is a draft again."""
        return self._decide(services.withdraw)

    @extend_schema(request=CommentInput)
    @action(detail=True, methods=["post"])
    def comment(self, request: Request, pk: int) -> Response:
        """Add a remark. Nothing else changes."""
        return self._decide(services.comment, CommentInput)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="mark-read")
    def mark_read(self, request: Request, pk: int) -> Response:
        """Take a rejection out of the caller's `?inbox=rejected`."""
        return self.show(services.mark_read(actor=self.actor, approval=self.get_object()))

    @extend_schema(responses=BriefingSerializer)
    @action(detail=True)
    def briefing(self, request: Request, pk: int) -> Response:
        """What a signer must know as things stand now. It is empty once the approval has ended."""
        return Response(BriefingSerializer(briefing_for(self.actor, self.get_object())).data)

    @extend_schema(responses=ResubmissionSerializer(many=True), filters=False)
    @action(detail=True)
    def changes(self, request: Request, pk: int) -> Response:
        """What changed in each subject between its returned or withdrawn submission and this one."""
        approval = self.get_object()
        page: Any = self.paginate_queryset(approval.subjects_seen_by(self.actor))
        return self.get_paginated_response(ResubmissionSerializer(submissions(approval, page), many=True).data)

    @extend_schema(responses=ItemSerializer(many=True), filters=False)
    @action(detail=True)
    def items(self, request: Request, pk: int) -> Response:
        """What is signed: the ids of the subjects, which are of the approval's `kind`."""
        return self.show_page(self.get_object().items.order_by("pk"), ItemSerializer)


class SignableViewSet(ScopedViewSet[S]):
    """Gives a signable model its `submit` and `discard` actions."""

    @extend_schema(request=DecisionInput, responses={201: ApprovalSerializer})
    @action(detail=True, methods=["post"])
    def submit(self, request: Request, pk: int) -> Response:
        """Submit the draft. The answer is its approval, on which the signers act."""
        approval = services.submit(actor=self.actor, subject=self.get_object(), **self.read(DecisionInput))
        return Response(ApprovalSerializer(approval).data, status=201)

    @_decision
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: int) -> Response:
        """Give up the draft. It stays on record."""
        return self.show(services.discard(actor=self.actor, subject=self.get_object(), **self.read(DecisionInput)))


class ChainStepSerializer(Input):
    role = serializers.CharField(help_text="reviewer or approver")
    name = serializers.CharField(max_length=100, allow_blank=True, required=False)
    username = serializers.CharField(max_length=150, allow_blank=True, required=False, help_text="Only this person.")
    above_fen = serializers.IntegerField(
        min_value=0, allow_null=True, required=False, help_text="Only for larger amounts."
    )


class ChainSerializer(ModelSerializer):
    steps = serializers.ListField(child=ChainStepSerializer())

    class Meta:
        model = Chain
        fields = ("id", "region", "kind", "steps", "version")
        read_only_fields = ("version",)


class ChainChange(VersionInput):
    steps = serializers.ListField(child=ChainStepSerializer())


class ChainViewSet(ScopedViewSet[Chain]):
    """The steps that a kind of subject, such as `assessments.assessment`, passes in a region."""

    queryset = Chain.objects.all()
    serializer_class = ChainSerializer

    def create(self, request: Request) -> Response:
        return self.show(chains.create_chain(actor=self.actor, **self.read()), 201)

    @extend_schema(request=ChainChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        return self.show(chains.update_chain(actor=self.actor, chain=self.get_object(), **self.read(ChainChange)))

    def destroy(self, request: Request, pk: int) -> Response:
        chains.remove_chain(actor=self.actor, chain=self.get_object())
        return Response(status=204)


routes = [("approvals", ApprovalViewSet), ("approval-chains", ChainViewSet)]
