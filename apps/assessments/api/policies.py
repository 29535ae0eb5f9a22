from rest_framework.request import Request
from rest_framework.response import Response

from apps.assessments.models import RiskPolicy
from apps.assessments.services import policies as services
from apps.core.api import ModelSerializer, ScopedViewSet


class RiskPolicySerializer(ModelSerializer):
    class Meta:
        model = RiskPolicy
        fields = ("id", "version", "region", *services.FIELDS)
        extra_kwargs: dict[str, dict[str, list[object]]] = {"region": {"validators": []}}


class RiskPolicyViewSet(ScopedViewSet[RiskPolicy]):
    """A region's leading figure, and the amounts above which works need each grade of evidence. Blank is inherited."""

    queryset = RiskPolicy.objects.all()
    serializer_class = RiskPolicySerializer

    def create(self, request: Request) -> Response:
        values = self.read()
        return self.show(services.create_policy(actor=self.actor, region=values.pop("region"), values=values), 201)

    def partial_update(self, request: Request, pk: int) -> Response:
        policy = self.get_object()
        version, values = self.read_changes()
        return self.show(services.update_policy(actor=self.actor, policy=policy, version=version, values=values))
