from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.models import Region
from apps.approvals.api import SignableViewSet
from apps.core.api import FiniteFloatField, Input, ModelSerializer, VersionInput, VisibleRelatedField
from apps.jobs.api import JobSerializer
from apps.screening.api.plans import works_field
from apps.screening.models import ScreeningSet
from apps.screening.services import batches
from apps.screening.services import constants as services


class ScreeningSetSerializer(ModelSerializer):
    class Meta:
        model = ScreeningSet
        exclude = ("author_ids",)


class ProvinceInput(Input):
    region = VisibleRelatedField(queryset=Region.objects.all())


class ScreeningSetChange(VersionInput):
    note = serializers.CharField(max_length=4000, allow_blank=True, required=False)
    values = serializers.DictField(child=FiniteFloatField(), required=False, help_text="Those left out stay.")
    works = serializers.ListField(child=serializers.DictField(), required=False, help_text="The whole catalogue.")


class StandardWorksInput(ProvinceInput):
    works = works_field()


class ScreeningSetViewSet(SignableViewSet[ScreeningSet]):
    """The provinces' own screening constants and catalogues of works."""

    queryset = ScreeningSet.objects.all()
    serializer_class = ScreeningSetSerializer

    @extend_schema(request=ProvinceInput)
    def create(self, request: Request) -> Response:
        """Start a province's draft from the values in force."""
        return self.show(services.start_set(actor=self.actor, **self.read(ProvinceInput)), 201)

    @extend_schema(request=ScreeningSetChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        row = self.get_object()
        version, values = self.read_changes(ScreeningSetChange)
        return self.show(services.update_set(actor=self.actor, row=row, version=version, values=values))

    @extend_schema(request=StandardWorksInput, responses={202: JobSerializer})
    @action(detail=False, methods=["post"], url_path="add-measures")
    def add_measures(self, request: Request) -> Response:
        """Start the job that adds the catalogue in force as measures, to a region's dams with approved assessments."""
        job = batches.start_measures(actor=self.actor, **self.read(StandardWorksInput))
        return Response(JobSerializer(job).data, status=202)
