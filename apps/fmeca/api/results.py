from typing import Any, get_type_hints

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.assessments.api.assessments import AssessmentSerializer
from apps.core.api import Input, VisibleRelatedField
from apps.core.schema import shape
from apps.fmeca.api.base import ReviewActions
from apps.fmeca.models import Mode
from apps.fmeca.results import Results, previous_review
from apps.fmeca.services.assessment_drafts import start_assessment
from damrisk.fmeca import SCALES, Part

_PART = get_type_hints(Part) | {"name": str}
_RESULTS = {
    "modes": [_PART | {"id": int, "element": str} | dict.fromkeys(SCALES, int)],
    **{name: [_PART] for name in ("elements", "modules", "subsystems")},
    "total": int,
    "undecided": int,
    "previous": int | None,
    "changes": list[dict[str, Any]] | None,
}


class ChosenModes(Input):
    modes = VisibleRelatedField(queryset=Mode.objects.all(), many=True)


class Actions(ReviewActions):
    @extend_schema(responses={200: shape(_RESULTS)})
    @action(detail=True)
    def results(self, request: Request, pk: int) -> Response:
        """The consensus ranked: `modes`, `elements`, `modules`, `subsystems`, `total`, `undecided` and `changes`."""
        review = self.get_object()
        results, previous = Results(review), previous_review(self.actor, review)
        shown = {
            name: getattr(results, name)
            for name in ("modes", "elements", "modules", "subsystems", "total", "undecided")
        }
        changes = results.changes_since(Results(previous)) if previous and not results.undecided else None
        return Response(shown | {"previous": previous and previous.pk, "changes": changes})

    @extend_schema(request=ChosenModes, responses={201: AssessmentSerializer})
    @action(detail=True, methods=["post"], url_path="start-assessment")
    def start_assessment(self, request: Request, pk: int) -> Response:
        """Add modes of a signed review to the dam's draft assessment, or to a new one made from the approved one."""
        draft = start_assessment(actor=self.actor, review=self.get_object(), **self.read(ChosenModes))
        return Response(AssessmentSerializer(draft).data, status=201)
