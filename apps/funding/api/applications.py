from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ModelSerializer, ScopedViewSet, VersionInput
from apps.funding.application_results import Outcomes, Result
from apps.funding.filters import ApplicationFilter
from apps.funding.models import Application
from apps.funding.services import applications


class ApplicationOutcomeSerializer(serializers.Serializer[Any]):
    result = serializers.CharField(help_text=", ".join(Result.values))
    reason = serializers.CharField()
    granted_fen = serializers.IntegerField(allow_null=True)
    programme_number = serializers.CharField()


class ApplicationSerializer(ModelSerializer):
    outcome = serializers.SerializerMethodField()

    class Meta:
        model = Application
        read_only_fields = ("is_withdrawn", "author", "created_at", "version")
        fields = ("id", "dam", "year", "measure", "amount_fen", "grounds", "outcome", *read_only_fields)

    @extend_schema_field(ApplicationOutcomeSerializer)
    def get_outcome(self, application: Application) -> Any:
        outcome = self.context.get("outcomes") or Outcomes([application])
        return ApplicationOutcomeSerializer(outcome(application)).data


class ApplicationWithdrawal(VersionInput):
    reason = serializers.CharField(max_length=applications.MAX_TEXT, allow_blank=True, default="")


class ApplicationViewSet(ScopedViewSet[Application]):
    """Applications for funding, each with its outcome in the programmes in force."""

    queryset = Application.objects.all()
    serializer_class = ApplicationSerializer
    filterset_class = ApplicationFilter

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        page = [*(self.paginate_queryset(self.filter_queryset(self.get_queryset())) or ())]
        context = {"request": request, "outcomes": Outcomes(page)}
        return self.get_paginated_response(ApplicationSerializer(page, many=True, context=context).data)

    def create(self, request: Request) -> Response:
        return self.show(applications.apply_for_funding(actor=self.actor, **self.read()), 201)

    @extend_schema(request=ApplicationWithdrawal)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: int) -> Response:
        """Take the application back. It stays on record."""
        application = self.get_object()
        values = self.read(ApplicationWithdrawal)
        return self.show(applications.withdraw_application(actor=self.actor, application=application, **values))
