from typing import Any

from django.conf import settings
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.models import Region
from apps.core.api import Input, ModelSerializer, ScopedViewSet, VisibleRelatedField
from apps.jobs.api import ResultSerializer
from apps.returns import services
from apps.returns.catalogue import SECTIONS
from apps.returns.filters import ReturnFilter, SnapshotFilter, TemplateFilter
from apps.returns.models import FilledReturn, ReturnTemplate, Snapshot
from apps.returns.snapshots.differences import differences

_FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class ReturnTemplateSerializer(ModelSerializer):
    class Meta:
        model = ReturnTemplate
        fields = read_only_fields = (
            *("id", "region", "name", "language", "kind", "sha256"),
            *("replaces", "uploaded_by", "created_at", "withdrawn_at"),
        )


class TemplateReplacementInput(Input):
    file = serializers.FileField()
    name = serializers.CharField(max_length=100, required=False)
    language = serializers.ChoiceField(settings.LANGUAGES, required=False)


class TemplateUploadInput(TemplateReplacementInput):
    name = serializers.CharField(max_length=100)
    region = VisibleRelatedField(queryset=Region.objects.all())


class TemplateWithdrawalInput(Input):
    reason = serializers.CharField(max_length=500)


class TemplateFieldSerializer(serializers.Serializer[Any]):
    section = serializers.CharField()
    name = serializers.CharField()
    chinese = serializers.CharField()
    meaning = serializers.CharField()
    unit = serializers.CharField(help_text="Empty for a group. Templates get money in 10,000 yuan.")


class ReturnTemplateViewSet(ScopedViewSet[ReturnTemplate]):
    """The xlsx and Word templates of your regions, and those from above that serve them."""

    queryset = ReturnTemplate.objects.all()
    serializer_class = ReturnTemplateSerializer
    filterset_class = TemplateFilter

    @extend_schema(request={"multipart/form-data": TemplateUploadInput})
    def create(self, request: Request) -> Response:
        """Upload a template. A 400 lists its faults under `file`, each with its place."""
        return self.show(services.upload_template(actor=self.actor, **self.read(TemplateUploadInput)), 201)

    @extend_schema(request={"multipart/form-data": TemplateReplacementInput}, responses={201: ReturnTemplateSerializer})
    @action(detail=True, methods=["post"])
    def replace(self, request: Request, pk: int) -> Response:
        """Withdraw this template and put a new one in its place."""
        template, values = self.get_object(), self.read(TemplateReplacementInput)
        return self.show(services.replace_template(actor=self.actor, template=template, **values), 201)

    @extend_schema(request=TemplateWithdrawalInput)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: int) -> Response:
        """Take it out of use. Returns that were filled from it keep it."""
        template, values = self.get_object(), self.read(TemplateWithdrawalInput)
        return self.show(services.withdraw_template(actor=self.actor, template=template, **values))

    @extend_schema(responses=_FILE)
    @action(detail=True)
    def content(self, request: Request, pk: int) -> FileResponse:
        """The file as it was uploaded."""
        return services.export_template(actor=self.actor, template=self.get_object())

    @extend_schema(responses=TemplateFieldSerializer(many=True), filters=False)
    @action(detail=False, filter_backends=[], url_path="fields")
    def catalogue(self, request: Request) -> Response:
        """The fields that a template can name."""
        rows = [vars(field) | {"section": key} for key, (_title, fields) in SECTIONS.items() for field in fields]
        return self.show_page(rows, TemplateFieldSerializer)


class SnapshotSerializer(ResultSerializer):
    class Meta:
        model = Snapshot
        read_only_fields = (
            *("as_of", "is_provisional", "fingerprint", "previous"),
            *("job", "created_by", "created_at", "finished_at"),
        )
        fields = ("id", "region", "year", "month", "status", *read_only_fields)


class SnapshotDifferenceSerializer(serializers.Serializer[Any]):
    project = serializers.IntegerField(allow_null=True, help_text="Null for the total.")
    name = serializers.CharField()
    field = serializers.CharField(source="field.key")
    before = serializers.JSONField(allow_null=True)
    after = serializers.JSONField(allow_null=True)


class SnapshotViewSet(ScopedViewSet[Snapshot]):
    """A region's projects and money at the end of a month or year, frozen."""

    queryset = Snapshot.objects.select_related("job").defer("content")
    serializer_class = SnapshotSerializer
    filterset_class = SnapshotFilter

    @extend_schema(responses={202: SnapshotSerializer})
    def create(self, request: Request) -> Response:
        """Take a snapshot. Once `status` is `succeeded`, `content` gives its figures."""
        return self.show(services.order_snapshot(actor=self.actor, **self.read()), 202)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def content(self, request: Request, pk: int) -> Response:
        """All that the fingerprint covers. Money is in fen, and null is unknown. 409 until it has been taken."""
        snapshot = self.get_object()
        snapshot.require_finished()
        return Response(snapshot.content)

    @extend_schema(responses=SnapshotDifferenceSerializer(many=True), filters=False)
    @action(detail=True, filter_backends=[])
    def differences(self, request: Request, pk: int) -> Response:
        """What differs from `previous`, in the totals and in each project."""
        snapshot = self.get_object()
        snapshot.require_finished()
        return self.show_page(differences(snapshot), SnapshotDifferenceSerializer)


class FilledReturnSerializer(ResultSerializer):
    class Meta:
        model = FilledReturn
        read_only_fields = ("sha256", "job", "created_by", "created_at")
        fields = ("id", "snapshot", "template", "status", *read_only_fields)


class FilledReturnViewSet(ScopedViewSet[FilledReturn]):
    """Templates that were filled from snapshots."""

    queryset = FilledReturn.objects.select_related("job")
    serializer_class = FilledReturnSerializer
    filterset_class = ReturnFilter

    @extend_schema(responses={202: FilledReturnSerializer})
    def create(self, request: Request) -> Response:
        """Fill a template. Once `status` is `succeeded`, `content` gives the file."""
        return self.show(services.order_return(actor=self.actor, **self.read()), 202)

    @extend_schema(responses=_FILE)
    @action(detail=True)
    def content(self, request: Request, pk: int) -> FileResponse:
        """The xlsx or docx file. 409 until it has been made."""
        return services.export_return(actor=self.actor, filled=self.get_object())


routes = [
    ("return-templates", ReturnTemplateViewSet),
    ("return-snapshots", SnapshotViewSet),
    ("returns", FilledReturnViewSet),
]
