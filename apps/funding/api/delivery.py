from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.among import among
from apps.core.api import Input, ModelSerializer, ScopedViewSet, VersionInput, VisibleRelatedField
from apps.funding.balances import ledger_of
from apps.funding.filters import OfProjectFilter, PaymentFilter, ProjectApiFilter
from apps.funding.flags import Standing, standings
from apps.funding.models import Payment, ProgressReport, Project, Variation
from apps.funding.project_outcomes import outcome_of, with_figures
from apps.funding.services import contracts, delivery, progress

KEY_HEADER = "Idempotency-Key"


class ProjectBalanceSerializer(serializers.Serializer[Any]):
    approved_fen = serializers.IntegerField()
    arrived_fen = serializers.IntegerField(allow_null=True, help_text="Null until some money has arrived.")
    gap_fen = serializers.IntegerField(allow_null=True)
    paid_fen = serializers.IntegerField()


class ProjectLedgerSerializer(serializers.Serializer[Any]):
    sources = serializers.DictField(child=ProjectBalanceSerializer())
    total = ProjectBalanceSerializer()


class ProjectReductionSerializer(serializers.Serializer[Any]):
    before = serializers.FloatField(allow_null=True)
    after = serializers.FloatField(allow_null=True)
    promised = serializers.FloatField(allow_null=True)
    achieved = serializers.FloatField(allow_null=True, help_text="The fall through what the works were to change.")
    re_estimated = serializers.FloatField(allow_null=True, help_text="before - after - achieved.")
    from_probability = serializers.FloatField(allow_null=True, help_text="The fall with the consequences as ranked.")
    from_consequences = serializers.FloatField(allow_null=True, help_text="before - after - from_probability.")
    at_least = serializers.ListField(child=serializers.CharField(), help_text="The figures that are lower bounds.")


class ProjectOutcomeSerializer(serializers.Serializer[Any]):
    life_risk = ProjectReductionSerializer(help_text="Lives a year.")
    economic_risk = ProjectReductionSerializer(help_text="Yuan a year.")
    risk_index = ProjectReductionSerializer()
    zone_before = serializers.CharField(allow_null=True)
    zone_promised = serializers.CharField(allow_null=True)
    zone_achieved = serializers.CharField(allow_null=True)
    next_step = serializers.CharField(allow_null=True, help_text="done, alarp or queue.")
    has_blanks = serializers.BooleanField(help_text="zone_achieved takes the ranked losses for those left blank.")


class ProjectStandingSerializer(serializers.Serializer[Any]):
    flags = serializers.ListField(child=serializers.CharField(), help_text="late, idle, matching and overrun.")
    finish_due_on = serializers.DateField(help_text="The planned finish, or else the end of the last funded year.")
    expected_fen = serializers.IntegerField(help_text="What the project is expected to cost in all.")
    due_fen = serializers.IntegerField(help_text="The approved instalments up to the end of this year.")
    idle_fen = serializers.IntegerField()
    unmatched = serializers.DictField(child=serializers.IntegerField(), help_text="Missing matching fen, by source.")
    overrun_fen = serializers.IntegerField()


class ProjectSerializer(ModelSerializer):
    year = serializers.IntegerField(source="line.programme.year")
    measure_name = serializers.CharField(source="line.measure_name")
    money = serializers.SerializerMethodField()
    outcome = serializers.SerializerMethodField()
    standing = serializers.SerializerMethodField()

    class Meta:
        model = Project
        fields = (
            *("id", "dam", "year", "measure_name", "stage", "design_on", "works_on", "accepted_on"),
            *("documents", "money", "assessment_after", "outcome", "version"),
            *(*contracts.TERMS, "first_finish_on", "percent_complete", "standing"),
        )

    @cached_property
    def _standings(self) -> dict[int, Standing]:
        """Of a whole page at once."""
        projects: Any = self.parent.instance if self.parent else [self.instance]
        return standings(Project.objects.filter(among("pk", (project.pk for project in projects))))

    @extend_schema_field(ProjectStandingSerializer)
    def get_standing(self, project: Project) -> Any:
        return ProjectStandingSerializer(self._standings[project.pk]).data

    @extend_schema_field(ProjectLedgerSerializer)
    def get_money(self, project: Project) -> Any:
        return ProjectLedgerSerializer(ledger_of(project)).data

    @extend_schema_field(ProjectOutcomeSerializer(allow_null=True))
    def get_outcome(self, project: Project) -> Any:
        found = outcome_of(project)
        return found and ProjectOutcomeSerializer(found).data


class ProjectStageInput(VersionInput):
    stage = serializers.CharField(help_text="design, works or accepted.")
    on = serializers.DateField()


class ProjectCorrectionInput(ProjectStageInput):
    reason = serializers.CharField()


class ProjectDocumentInput(Input):
    file = serializers.FileField()
    stage = serializers.CharField(required=False, help_text="By default, the present stage.")


class ProjectTermsInput(ModelSerializer):
    version = serializers.IntegerField(help_text="The version that you last read.")
    reason = serializers.CharField(required=False, help_text="Needed to change a date or a sum that is set.")
    corrects_first = serializers.BooleanField(
        required=False, help_text="The first planned finish was a mistake, and the present one takes its place."
    )

    class Meta:
        model = Project
        fields = ("version", *contracts.TERMS, "reason", "corrects_first")


class ProjectViewSet(ScopedViewSet[Project]):
    """Funded lines being carried out. A programme's last signature makes them."""

    queryset = with_figures(Project.objects.select_related("line__programme").prefetch_related("payments"))
    serializer_class = ProjectSerializer
    filterset_class = ProjectApiFilter

    def run(self, service: Any, shape: type[Input]) -> Response:
        return self.show(service(actor=self.actor, project=self.get_object(), **self.read(shape)))

    @extend_schema(request=ProjectTermsInput)
    def partial_update(self, request: Request, pk: int) -> Response:
        """Change the planned dates, the contractor, the contract sum or the final account."""
        project, (version, values) = self.get_object(), self.read_changes(ProjectTermsInput)
        grounds = {name: values.pop(name) for name in ("reason", "corrects_first") if name in values}
        return self.show(
            contracts.change_terms(actor=self.actor, project=project, version=version, values=values, **grounds)
        )

    @extend_schema(request=ProjectStageInput)
    @action(detail=True, methods=["post"])
    def advance(self, request: Request, pk: int) -> Response:
        """Record the next stage."""
        return self.run(delivery.advance_project, ProjectStageInput)

    @extend_schema(request=ProjectCorrectionInput)
    @action(detail=True, methods=["post"])
    def correct(self, request: Request, pk: int) -> Response:
        """Correct the date of a stage."""
        return self.run(delivery.correct_date, ProjectCorrectionInput)

    @extend_schema(request=ProjectDocumentInput)
    @action(detail=True, methods=["post"], parser_classes=[MultiPartParser])
    def attach(self, request: Request, pk: int) -> Response:
        """File a document under a stage."""
        return self.run(delivery.attach_document, ProjectDocumentInput)

    @extend_schema(request=VersionInput)
    @action(detail=True, methods=["post"])
    def outcome(self, request: Request, pk: int) -> Response:
        """Link the assessment that was approved after the works."""
        return self.run(delivery.record_outcome, VersionInput)


class PaymentSerializer(ModelSerializer):
    class Meta:
        model = Payment
        fields = ("id", *Payment.LOGGED_FIELDS, "key", "recorded_by", "recorded_at")


class PaymentInput(ModelSerializer):
    project = VisibleRelatedField(queryset=Project.objects.all())
    key = serializers.CharField(required=False, help_text=f"Needed here, or in the {KEY_HEADER} header.")

    class Meta:
        model = Payment
        fields = ("project", "kind", "source", "amount_fen", "made_on", "reference", "key")


class ReversalInput(Input):
    reason = serializers.CharField()


def _keyed(request: Request, values: dict[str, Any]) -> dict[str, Any]:
    keys = {values.get("key", ""), request.headers.get(KEY_HEADER, "").strip()} - {""}
    if len(keys) != 1:
        raise ValidationError({"key": _("Send one key, in the body or in the Idempotency-Key header.")})
    return values | {"key": keys.pop()}


class PaymentViewSet(ScopedViewSet[Payment]):
    """Money that arrived or was paid out. It is never edited; a wrong one is reversed."""

    queryset = Payment.objects.all()
    serializer_class = PaymentSerializer
    filterset_class = PaymentFilter

    @extend_schema(request=PaymentInput, parameters=[OpenApiParameter(KEY_HEADER, str, OpenApiParameter.HEADER)])
    def create(self, request: Request) -> Response:
        """A retry with the same key and values gets the first answer again. With other values it gets 409."""
        return self.show(delivery.record_payment(actor=self.actor, **_keyed(request, self.read(PaymentInput))), 201)

    @extend_schema(request=ReversalInput, responses={201: PaymentSerializer})
    @action(detail=True, methods=["post"])
    def reverse(self, request: Request, pk: int) -> Response:
        """Add the payment's negative. Both stay visible."""
        payment = self.get_object()
        return self.show(delivery.reverse_payment(actor=self.actor, payment=payment, **self.read(ReversalInput)), 201)


class VariationSerializer(ModelSerializer):
    class Meta:
        model = Variation
        fields = ("id", *Variation.LOGGED_FIELDS, "key", "recorded_by", "recorded_at")


class VariationInput(PaymentInput):
    class Meta:
        model = Variation
        fields = ("project", "amount_fen", "made_on", "reason", "key")


class VariationViewSet(ScopedViewSet[Variation]):
    """Changes to a contract sum, up or down. One is never edited; a wrong one is reversed."""

    queryset = Variation.objects.all()
    serializer_class = VariationSerializer
    filterset_class = OfProjectFilter

    @extend_schema(request=VariationInput, parameters=[OpenApiParameter(KEY_HEADER, str, OpenApiParameter.HEADER)])
    def create(self, request: Request) -> Response:
        """The key works as a payment's does."""
        values = _keyed(request, self.read(VariationInput))
        return self.show(contracts.record_variation(actor=self.actor, **values), 201)

    @extend_schema(request=ReversalInput, responses={201: VariationSerializer})
    @action(detail=True, methods=["post"])
    def reverse(self, request: Request, pk: int) -> Response:
        """Add the variation's negative. Both stay visible."""
        values = {"variation": self.get_object(), **self.read(ReversalInput)}
        return self.show(contracts.reverse_variation(actor=self.actor, **values), 201)


class ProgressReportSerializer(ModelSerializer):
    class Meta:
        model = ProgressReport
        fields = ("id", *ProgressReport.LOGGED_FIELDS, "recorded_by", "recorded_at")


class ProgressReportInput(ModelSerializer):
    class Meta:
        model = ProgressReport
        fields = ProgressReport.LOGGED_FIELDS
        extra_kwargs = {"percent": {"required": True, "allow_null": False}}


class ProgressReportViewSet(ScopedViewSet[ProgressReport]):
    """Per cent complete on a day. The last report for a day counts, and one without a per cent withdraws it."""

    queryset = ProgressReport.objects.all()
    serializer_class = ProgressReportSerializer
    filterset_class = OfProjectFilter

    @extend_schema(request=ProgressReportInput)
    def create(self, request: Request) -> Response:
        """Report, or correct the report of that day. Repeating what stands records nothing."""
        return self.show(progress.report_progress(actor=self.actor, **self.read(ProgressReportInput)), 201)

    @extend_schema(request=ReversalInput, responses={201: ProgressReportSerializer})
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: int) -> Response:
        """Withdraw a report, such as one with the wrong date."""
        values = {"report": self.get_object(), **self.read(ReversalInput)}
        return self.show(progress.withdraw_report(actor=self.actor, **values), 201)
