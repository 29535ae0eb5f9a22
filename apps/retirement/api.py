from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.approvals.api import SignableViewSet
from apps.assessments.summary import FIGURE_LABELS
from apps.core.api import Input, ModelSerializer, ScopedViewSet, VisibleRelatedField, require_valid
from apps.dams.models import Attachment, Dam
from apps.retirement.changes import STATES, StatusChange, Way
from apps.retirement.filters import DecisionFilter
from apps.retirement.forms import SEEN, ChangeFilter
from apps.retirement.grounds import Ground
from apps.retirement.models import RetirementPolicy, StatusDecision
from apps.retirement.services import decisions, policies, sightings


class StatusDecisionSerializer(ModelSerializer):
    grounds = serializers.ListField(child=serializers.ChoiceField(Ground.choices), required=False)
    attachments = serializers.ListField(child=serializers.DictField(), read_only=True)
    as_submitted = serializers.DictField(read_only=True, help_text="The dam's status, class and risk at submission.")
    is_in_force = serializers.BooleanField(read_only=True, help_text="Approved, and the dam still has that status.")

    class Meta:
        model = StatusDecision
        read_only_fields = ("status", "author", "created_at", "version")
        fields = (
            "id",
            "dam",
            "new_status",
            *model.CASE,
            "attachments",
            "as_submitted",
            "is_in_force",
            *read_only_fields,
        )


class _Case(ModelSerializer):
    grounds = serializers.ListField(child=serializers.ChoiceField(Ground.choices), required=False)
    attachments = VisibleRelatedField(queryset=Attachment.objects.all(), many=True, required=False)


class StatusDecisionInput(_Case):
    class Meta:
        model = StatusDecision
        fields = ("dam", "new_status", *model.CASE, "attachments")


class StatusDecisionChange(_Case):
    class Meta:
        model = StatusDecision
        fields = ("version", *model.CASE, "attachments")


class StatusDecisionViewSet(SignableViewSet[StatusDecision]):
    """Decisions to downgrade or retire a dam, or to take that back. The last signature changes the dam's status."""

    queryset = StatusDecision.objects.select_related("dam")
    serializer_class = StatusDecisionSerializer
    filterset_class = DecisionFilter

    @extend_schema(request=StatusDecisionInput)
    def create(self, request: Request) -> Response:
        values = self.read(StatusDecisionInput)
        dam, status = values.pop("dam"), values.pop("new_status")
        return self.show(decisions.propose_decision(actor=self.actor, dam=dam, new_status=status, values=values), 201)

    @extend_schema(request=StatusDecisionChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        decision = self.get_object()
        version, values = self.read_changes(StatusDecisionChange)
        return self.show(decisions.update_decision(actor=self.actor, decision=decision, version=version, values=values))


class RetirementPolicySerializer(ModelSerializer):
    class Meta:
        model = RetirementPolicy
        fields = ("id", "version", "region", "requires_decision")
        read_only_fields = ("version",)
        extra_kwargs: dict[str, dict[str, Any]] = {"region": {"validators": []}, "requires_decision": {"default": True}}


class RetirementPolicyChange(ModelSerializer):
    class Meta:
        model = RetirementPolicy
        fields = ("version", "requires_decision")


class RetirementPolicyViewSet(ScopedViewSet[RetirementPolicy]):
    """Whether a region, with all below it, requires a signed decision for downgrading and retirement."""

    queryset = RetirementPolicy.objects.all()
    serializer_class = RetirementPolicySerializer

    def create(self, request: Request) -> Response:
        return self.show(policies.create_policy(actor=self.actor, **self.read()), 201)

    @extend_schema(request=RetirementPolicyChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        policy = self.get_object()
        version, values = self.read_changes(RetirementPolicyChange)
        values.setdefault("requires_decision", policy.requires_decision)
        return self.show(policies.update_policy(actor=self.actor, policy=policy, version=version, **values))


class StatusChangeSerializer(serializers.Serializer[StatusChange]):
    id = serializers.IntegerField(source="event.pk", help_text="The number of its audit event.")
    dam = serializers.IntegerField(source="event.dam_id")
    dam_name = serializers.CharField(source="dam")
    region = serializers.IntegerField(source="dam.region_id")
    old_status = serializers.CharField(source="old", help_text=" ".join(STATES))
    new_status = serializers.CharField(source="new", help_text=" ".join(STATES))
    safety_class = serializers.IntegerField(allow_null=True, help_text="As it was before the change.")
    risk = serializers.SerializerMethodField(help_text="The last known zone and figures, and their grade of evidence.")
    at = serializers.DateTimeField(source="event.at")
    actor_name = serializers.CharField(source="event.actor_name")
    way = serializers.CharField(help_text=" ".join(Way.values))
    decision = serializers.IntegerField(source="decision_id", allow_null=True)
    reason = serializers.CharField(source="event.reason")
    seen_by = serializers.IntegerField(source="sighting.seen_by_id", allow_null=True)
    seen_at = serializers.DateTimeField(source="sighting.seen_at", allow_null=True)
    awaits_me = serializers.BooleanField()

    def get_risk(self, row: StatusChange) -> dict[str, Any] | None:
        if not (risk := row.risk):
            return None
        return {name: risk.values.get(name) for name in FIGURE_LABELS} | {"zone": risk.zone or None} | risk.to_dict()


class SeenInput(Input):
    ids = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**53), min_length=1, max_length=sightings.MAX_AT_ONCE
    )


class SeenCount(serializers.Serializer[Any]):
    marked = serializers.IntegerField(help_text="How many had not been marked before.")


class StatusChangeViewSet(viewsets.GenericViewSet[Any]):
    """Every change of a dam's status, and every merge, voiding or restoring of a dam, newest first."""

    queryset = Dam.objects.none()
    serializer_class = StatusChangeSerializer
    filter_backends = ()
    parser_classes = ScopedViewSet.parser_classes

    @extend_schema(
        parameters=[
            OpenApiParameter("dam", int),
            OpenApiParameter("region", int),
            OpenApiParameter("search", str),
            OpenApiParameter("new_status", str, enum=list(STATES)),
            OpenApiParameter("seen", str, enum=list(SEEN)),
        ]
    )
    def list(self, request: Any) -> Response:
        chosen = ChangeFilter(request.query_params, request.user)
        require_valid(chosen)
        rows: Any = chosen.narrow(chosen.changes())
        return self.get_paginated_response(self.get_serializer(self.paginate_queryset(rows), many=True).data)

    @extend_schema(request=SeenInput, responses=SeenCount)
    @action(detail=False, methods=["post"])
    def seen(self, request: Any) -> Response:
        """Mark changes as seen. An editor of a region above the dam can, unless they made the change."""
        body = SeenInput(data=request.data)
        body.is_valid(raise_exception=True)
        return Response({"marked": sightings.mark_seen(actor=request.user, event_ids=body.validated_data["ids"])})


routes = [
    ("status-changes", StatusChangeViewSet),
    ("status-decisions", StatusDecisionViewSet),
    ("retirement-policies", RetirementPolicyViewSet),
]
