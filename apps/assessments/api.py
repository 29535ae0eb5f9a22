from apps.assessments.models import Assessment
from apps.core.api import ModelSerializer, ScopedViewSet


class AssessmentSerializer(ModelSerializer):
    class Meta:
        model = Assessment
        fields = ("id", "dam", "number", "status", "source", "content", "author", "created_at", "version")


class AssessmentViewSet(ScopedViewSet[Assessment]):
    queryset = Assessment.objects.all()
    serializer_class = AssessmentSerializer


routes = [("assessments", AssessmentViewSet)]
