from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from apps.audit.api import AuditEventSerializer
from apps.audit.models import AuditEvent
from apps.core import files
from apps.core.api import Input, M, ModelSerializer, ScopedViewSet, VisibleRelatedField
from apps.dams import services
from apps.dams.filters import DamFilter, OfDamFilter
from apps.dams.models import Attachment, Dam, SafetyAppraisal, SizeClass
from apps.dams.services import appraisals
from apps.dams.services.attachments import store_attachment
from apps.dams.voidable import VOID_FIELDS


class DamSerializer(ModelSerializer):
    region_name = serializers.CharField(source="region.full_name", read_only=True)
    size_class = serializers.SerializerMethodField(help_text=" ".join(SizeClass.values))
    appraisal_due_on = serializers.DateField(read_only=True, allow_null=True, help_text="Null if unknown or retired.")
    extra = serializers.DictField(child=serializers.CharField(), required=False)
    version = serializers.IntegerField(required=False, help_text="A change must send the version last read.")
    reason = serializers.CharField(write_only=True, required=False, max_length=500, help_text="Why it changes.")

    class Meta:
        model = Dam
        fields = (
            "id",
            *services.REGISTER_FIELDS,
            "region_name",
            "size_class",
            "appraisal_due_on",
            "version",
            "reason",
        )

    def get_size_class(self, dam: Dam) -> str | None:
        return dam.size_class or None


class DamViewSet(ScopedViewSet[Dam]):
    """The register. A dam is never deleted: set its status to `retired`.

    Reading the id of a merged record gives the dam into which it was merged. Writing to it answers 409.
    """

    queryset = Dam.objects.select_related("region")
    serializer_class = DamSerializer
    filterset_class = DamFilter

    def get_object(self) -> Dam:
        if self.request.method in SAFE_METHODS:
            return Dam.objects.get_surviving(self.actor, self.kwargs["pk"])
        return Dam.with_removed.get_visible(self.actor, self.kwargs["pk"]).current()

    def create(self, request: Request) -> Response:
        values = {name: value for name, value in self.read().items() if name in services.REGISTER_FIELDS}
        return self.show(services.create_dam(actor=self.actor, values=values), 201)

    def partial_update(self, request: Request, pk: int) -> Response:
        dam = self.get_object()
        version, values = self.read_changes()
        reason = values.pop("reason", "")
        return self.show(services.update_dam(actor=self.actor, dam=dam, version=version, values=values, reason=reason))

    @extend_schema(responses=AuditEventSerializer(many=True), filters=False)
    @action(detail=True)
    def events(self, request: Request, pk: int) -> Response:
        """The dam's part of the audit log, with that of the records merged into it."""
        dam = Dam.with_removed.get_visible(self.actor, pk)
        ids = Dam.objects.get_surviving(self.actor, pk).record_ids() if dam.merged_into_id else dam.record_ids()
        return self.show_page(AuditEvent.objects.of_dam(self.actor, *ids), AuditEventSerializer)


class AttachmentSerializer(ModelSerializer):
    class Meta:
        model = Attachment
        fields = ("id", "dam", "name", "sha256", "size", "uploaded_by", "uploaded_at")


class AttachmentInput(Input):
    dam = VisibleRelatedField(queryset=Dam.objects.all())
    file = serializers.FileField()


class AttachmentViewSet(ScopedViewSet[Attachment]):
    """A dam's reports and photographs. They never change."""

    queryset = Attachment.objects.all()
    serializer_class = AttachmentSerializer
    filterset_class = OfDamFilter
    parser_classes = (MultiPartParser,)

    @extend_schema(request=AttachmentInput)
    def create(self, request: Request) -> Response:
        return self.show(store_attachment(actor=self.actor, **self.read(AttachmentInput)), 201)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def content(self, request: Request, pk: int) -> FileResponse:
        attachment = self.get_object()
        return files.download(attachment.sha256, attachment.name)


class SafetyAppraisalSerializer(ModelSerializer):
    class Meta:
        model = SafetyAppraisal
        fields = ("id", "dam", *appraisals.APPRAISAL_FIELDS, "version", *VOID_FIELDS)
        read_only_fields = ("version",)


class SafetyAppraisalChange(ModelSerializer):
    version = serializers.IntegerField(help_text="The version that you last read.")
    reason = serializers.CharField(required=False, max_length=500, help_text="Why it changes.")

    class Meta:
        model = SafetyAppraisal
        fields = (*appraisals.APPRAISAL_FIELDS, "version", "reason")


class VoidedQuery(serializers.Serializer[None]):
    voided = serializers.BooleanField(default=False, help_text="List the voided records instead of the others.")


@extend_schema_view(list=extend_schema(parameters=[VoidedQuery]))
class VoidableViewSet(ScopedViewSet[M]):
    """A list leaves out voided records, which a program that knows nothing of voiding would take as valid."""

    def get_queryset(self) -> QuerySet[M]:
        rows = super().get_queryset()
        if self.action != "list" or getattr(self, "swagger_fake_view", False):
            return rows
        query = VoidedQuery(data=self.request.query_params)
        query.is_valid(raise_exception=True)
        return rows.filter(voided_at__isnull=not query.validated_data["voided"])


class SafetyAppraisalViewSet(VoidableViewSet[SafetyAppraisal]):
    """Safety appraisals, newest first. The newest sets its dam's `safety_class`, unless `appraised_on` is later."""

    queryset = SafetyAppraisal.with_voided.all()
    serializer_class = SafetyAppraisalSerializer
    filterset_class = OfDamFilter

    def create(self, request: Request) -> Response:
        values = self.read()
        return self.show(appraisals.record_appraisal(actor=self.actor, dam=values.pop("dam"), values=values), 201)

    @extend_schema(request=SafetyAppraisalChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        row = self.get_object()
        version, values = self.read_changes(SafetyAppraisalChange)
        reason = values.pop("reason", "")
        return self.show(
            appraisals.correct_appraisal(actor=self.actor, appraisal=row, version=version, values=values, reason=reason)
        )


routes = [("dams", DamViewSet), ("attachments", AttachmentViewSet), ("safety-appraisals", SafetyAppraisalViewSet)]
