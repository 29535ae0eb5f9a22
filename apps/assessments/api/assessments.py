from typing import Any, get_type_hints

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.models import Region
from apps.approvals.api import ApprovalSerializer, CommentInput, SignableViewSet
from apps.assessments import content as contents
from apps.assessments import selectors, services
from apps.assessments.filters import AssessmentFilter
from apps.assessments.forms.assessments import CriteriaChoice, VersionChoice
from apps.assessments.labels import Grade
from apps.assessments.models import Assessment
from apps.core.api import Input, ModelSerializer, VersionInput, VisibleRelatedField, require_valid
from apps.core.schema import shape
from apps.core.text import translate
from apps.dams.models import Dam
from damrisk import Evaluation

_CONTENT = "Failure modes and their consequences, as docs/assessments.md describes. A draft may be incomplete."
_EVIDENCE = {"grade": str, "zone_low": str | None, "zone_high": str | None, "ranges": dict[str, list[float]]}


class AssessmentSerializer(ModelSerializer):
    class Meta:
        model = Assessment
        exclude = ("author_ids", "as_screened", "set_aside")


class EvidenceInput(Input):
    grade = serializers.ChoiceField(Grade.values, required=False, allow_blank=True, help_text="Blank: not stated.")
    evidence_source = serializers.CharField(required=False, allow_blank=True, max_length=200)
    evidence_date = serializers.DateField(required=False, allow_null=True)


class NewAssessment(EvidenceInput):
    dam = VisibleRelatedField(queryset=Dam.objects.all())
    content = serializers.JSONField(required=False, help_text=_CONTENT)
    from_last = serializers.BooleanField(default=False, help_text="Start from the dam's last version.")


class AssessmentChange(VersionInput, EvidenceInput):
    content = serializers.JSONField(required=False, help_text=_CONTENT)


class AttachInput(Input):
    file = serializers.FileField()


class DetachInput(Input):
    attachment_id = serializers.IntegerField()


class BatchInput(CommentInput):
    region = VisibleRelatedField(queryset=Region.objects.all())
    source = serializers.ChoiceField(  # type: ignore[assignment]
        services.BATCH_SOURCES, default="imported", help_text="The drafts from ledgers, or the adopted screenings."
    )


class ChangeSerializer(Input):
    field = serializers.CharField()
    before = serializers.CharField()
    after = serializers.CharField()


def _chosen(form: Any, name: str) -> Any:
    require_valid(form)
    return form.cleaned_data[name]


class AssessmentViewSet(SignableViewSet[Assessment]):
    """Versions of each dam's risk assessment. Only a draft can change."""

    queryset = Assessment.objects.all()
    serializer_class = AssessmentSerializer
    filterset_class = AssessmentFilter

    @extend_schema(request=NewAssessment)
    def create(self, request: Request) -> Response:
        return self.show(services.create_assessment(actor=self.actor, **self.read(NewAssessment)), 201)

    @extend_schema(request=AssessmentChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        assessment = self.get_object()
        return self.show(
            services.update_assessment(actor=self.actor, assessment=assessment, **self.read(AssessmentChange))
        )

    @extend_schema(
        responses={200: shape(get_type_hints(Evaluation) | {"warnings": [str], "criteria": str} | _EVIDENCE)},
        parameters=[OpenApiParameter("criteria", int, description="A criteria set; by default the one in force.")],
    )
    @action(detail=True)
    def evaluation(self, request: Request, pk: int) -> Response:
        """Pf, L, R, zones and curves: the fields of `damrisk.Evaluation`. Screened figures get a span for a zone."""
        assessment = self.get_object()
        chosen = _chosen(CriteriaChoice(request.query_params, user=self.actor), "criteria")
        explanation = selectors.explain(assessment, chosen and chosen.criteria)
        warnings = [translate(warning) for warning in explanation.result.warnings]
        added = {"warnings": warnings, "criteria": explanation.criteria.key, **explanation.summary.to_dict()}
        return Response(explanation.result.to_dict() | added)

    @extend_schema(
        responses=ChangeSerializer(many=True), filters=False, parameters=[OpenApiParameter("other", int, required=True)]
    )
    @action(detail=True, pagination_class=None)
    def compare(self, request: Request, pk: int) -> Response:
        """The fields in which this version differs from another of the same dam."""
        assessment = self.get_object()
        other = _chosen(VersionChoice(request.query_params, assessment=assessment), "other")
        changes = other.evidence.changes_to(assessment.evidence) + contents.compare(other.content, assessment.content)
        return Response([dict(zip(("field", "before", "after"), change, strict=True)) for change in changes])

    @extend_schema(request=AttachInput)
    @action(detail=True, methods=["post"], parser_classes=[MultiPartParser])
    def attach(self, request: Request, pk: int) -> Response:
        """Add a file to the draft."""
        return self.show(services.attach(actor=self.actor, assessment=self.get_object(), **self.read(AttachInput)))

    @extend_schema(request=DetachInput)
    @action(detail=True, methods=["post"])
    def detach(self, request: Request, pk: int) -> Response:
        """Take a file off the draft."""
        return self.show(services.detach(actor=self.actor, assessment=self.get_object(), **self.read(DetachInput)))

    @extend_schema(request=BatchInput, responses={201: ApprovalSerializer(many=True)}, filters=False)
    @action(detail=False, methods=["post"], url_path="submit-imported", pagination_class=None)
    def submit_imported(self, request: Request) -> Response:
        """Submit a region's imported or adopted drafts as a batch: one approval for each chain that applies."""
        approvals = services.submit_imported(actor=self.actor, **self.read(BatchInput))
        return Response(ApprovalSerializer(approvals, many=True).data, status=201)
