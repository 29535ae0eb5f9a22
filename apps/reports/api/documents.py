from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ModelSerializer, ScopedViewSet
from apps.reports import services
from apps.reports.models import Document


class DocumentSerializer(ModelSerializer):
    class Meta:
        model = Document
        fields = ("id", "kind", "subject_id", "year", "language", "job", "sha256", "requested_by", "created_at")
        read_only_fields = ("job", "sha256", "requested_by", "created_at")


class DocumentViewSet(ScopedViewSet[Document]):
    """The Word documents that you have ordered."""

    queryset = Document.objects.all()
    serializer_class = DocumentSerializer

    @extend_schema(responses={202: DocumentSerializer})
    def create(self, request: Request) -> Response:
        """Order a document. Once its job has succeeded, `content` gives the file."""
        return self.show(services.order_document(actor=self.actor, **self.read()), status=202)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def content(self, request: Request, pk: int) -> FileResponse:
        """The .docx file. 409 until it has been made."""
        return services.export_document(actor=self.actor, document=self.get_object())
