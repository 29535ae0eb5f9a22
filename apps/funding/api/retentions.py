from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from apps.approvals.api import SignableViewSet
from apps.core.api import ModelSerializer
from apps.funding.filters import RetentionFilter
from apps.funding.models import Retention
from apps.funding.services import retentions


class RetentionSerializer(ModelSerializer):
    is_due = serializers.BooleanField(
        read_only=True, help_text="Its review date is within 90 days, or past, and the risk is still tolerable."
    )
    is_outdated = serializers.BooleanField(read_only=True, help_text="Its assessment has been superseded.")

    class Meta:
        model = Retention
        read_only_fields = ("assessment", "status", "author", "created_at", "version")
        fields = ("id", "dam", *Retention.GROUNDS, "is_due", "is_outdated", *read_only_fields)


class RetentionChange(ModelSerializer):
    class Meta:
        model = Retention
        fields = ("version", *Retention.GROUNDS)


class RetentionViewSet(SignableViewSet[Retention]):
    """Decisions to keep a tolerable risk. `?review=due` lists those to be looked at again."""

    queryset = Retention.objects.select_related("assessment")
    serializer_class = RetentionSerializer
    filterset_class = RetentionFilter

    def paginate_queryset(self, queryset: Any) -> Any:
        return super().paginate_queryset(queryset.with_due())

    def create(self, request: Request) -> Response:
        values = self.read()
        return self.show(retentions.propose_retention(actor=self.actor, dam=values.pop("dam"), values=values), 201)

    @extend_schema(request=RetentionChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        retention = self.get_object()
        version, values = self.read_changes(RetentionChange)
        return self.show(
            retentions.update_retention(actor=self.actor, retention=retention, version=version, values=values)
        )
