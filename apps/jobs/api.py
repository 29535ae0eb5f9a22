from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.backups.models import BackupRun
from apps.backups.selectors import BackupState
from apps.core.api import ModelSerializer, ScopedViewSet
from apps.core.roles import ADMINISTRATORS
from apps.jobs import services
from apps.jobs.filters import JobFilter
from apps.jobs.models import Job, Process
from apps.jobs.operations import Operations, Problem, QueueState, read_operations


class ResultSerializer(ModelSerializer):
    status = serializers.CharField(source="job.status", read_only=True, help_text="The status of its job.")


class JobSerializer(ModelSerializer):
    is_active = serializers.BooleanField(read_only=True)
    error = serializers.CharField(source="message", read_only=True)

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


class ProcessSerializer(ModelSerializer):
    queues = serializers.ListField(child=serializers.CharField())
    is_alive = serializers.BooleanField()

    class Meta:
        model = Process
        fields = ("name", "is_schedule", "queues", "slots", "version", "seen_at", "is_alive")


class QueueSerializer(serializers.Serializer[QueueState]):
    name = serializers.CharField()
    slots = serializers.IntegerField(help_text="How many jobs its live workers can run at once.")
    running = serializers.IntegerField()
    waiting = serializers.IntegerField()
    waiting_since = serializers.DateTimeField(allow_null=True)


class OperationsProblemSerializer(serializers.Serializer[Problem]):
    code = serializers.CharField()
    message = serializers.CharField()


class GoodBackupSerializer(serializers.Serializer[BackupRun]):
    started_at = serializers.DateTimeField()
    is_scheduled = serializers.BooleanField()
    path = serializers.CharField()
    size_bytes = serializers.IntegerField()
    is_in_place = serializers.BooleanField(help_text="Whether the web server finds the file there now, at that size.")
    is_encrypted = serializers.BooleanField()
    lost_files = serializers.IntegerField(help_text="How many stored files it lacks.")


class FailedBackupSerializer(serializers.Serializer[BackupRun]):
    started_at = serializers.DateTimeField()
    is_scheduled = serializers.BooleanField()
    cause = serializers.CharField()


class BackupsSerializer(serializers.Serializer[BackupState]):
    folder = serializers.CharField(allow_blank=True, help_text="Empty if backups are not scheduled.")
    is_overdue = serializers.BooleanField()
    last_good = GoodBackupSerializer(allow_null=True)
    last_failure = FailedBackupSerializer(allow_null=True)


class OperationsSerializer(serializers.Serializer[Operations]):
    problems = OperationsProblemSerializer(many=True)
    processes = ProcessSerializer(many=True)
    queues = QueueSerializer(many=True)
    is_broker_up = serializers.BooleanField()
    free_bytes = serializers.IntegerField()
    backups = BackupsSerializer()


class JobViewSet(ScopedViewSet[Job]):
    """Background jobs: the caller's own, and those of the regions that they can read."""

    queryset = Job.objects.defer("params")
    serializer_class = JobSerializer
    filterset_class = JobFilter

    @extend_schema(responses=OperationsSerializer)
    @action(detail=False, filterset_class=None, pagination_class=None)
    def operations(self, request: Request) -> Response:
        """Workers, queues, backups and what is wrong with them, for administrators and their monitoring."""
        self.actor.require(ADMINISTRATORS)
        return Response(OperationsSerializer(read_operations()).data)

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
