from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import ModelSerializer, ScopedViewSet
from apps.jobs import services
from apps.jobs.filters import JobFilter
from apps.jobs.models import Job


class JobSerializer(ModelSerializer):
    is_active = serializers.BooleanField(read_only=True)

    class Meta:
        model = Job
        fields = read_only_fields = (
            "id",
            "kind",
            "status",
            "is_active",
            "progress",
            "error",
            "attempt",
            "region",
            "submitted_by",
            "link",
            "created_at",
            "started_at",
            "finished_at",
        )


class JobViewSet(ScopedViewSet[Job]):
    """Background jobs: the caller's own, and those of the regions that they can read."""

    queryset = Job.objects.defer("params")
    serializer_class = JobSerializer
    filterset_class = JobFilter

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: int) -> Response:
        """Stop a queued or running job. It stores no result."""
        return self.show(services.cancel(actor=self.actor, job=self.get_object()))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def retry(self, request: Request, pk: int) -> Response:
        """Queue a failed or cancelled job again."""
        return self.show(services.retry(actor=self.actor, job=self.get_object()))


routes = [("jobs", JobViewSet)]
