from apps.audit import chain
from apps.audit.filters import EventFilter
from apps.audit.models import AuditEvent
from apps.core.api import ModelSerializer, ScopedViewSet


class AuditEventSerializer(ModelSerializer):
    class Meta:
        model = AuditEvent
        fields = (*chain.HASHED_FIELDS, "hash")


class AuditEventViewSet(ScopedViewSet[AuditEvent]):
    """The audit log of the regions in which the caller is an auditor or administrator."""

    queryset = AuditEvent.objects.all()
    serializer_class = AuditEventSerializer
    filterset_class = EventFilter


routes = [("audit-events", AuditEventViewSet)]
