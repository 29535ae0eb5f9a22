from typing import Any

from django.db.models import QuerySet, Sum
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.approvals.api import CommentInput, SignableViewSet
from apps.core.api import Input, ModelSerializer, VersionInput, VisibleRelatedField
from apps.core.money import MAX_FEN
from apps.core.roles import READERS
from apps.core.schema import shape
from apps.dams.models import Dam
from apps.funding import twins
from apps.funding.api.dossiers import DossierActions
from apps.funding.filters import ProgrammeFilter
from apps.funding.models import Line, Programme
from apps.funding.overview import Overview, lines_of
from apps.funding.services import programmes as services
from apps.measures.models import Measure
from apps.portfolio.models import Scenario

_REVIEW = {
    **dict.fromkeys(("faults", "missing", "notices"), list[str]),
    "twins": [{"dam": int, "twin": int | None, "text": str}],
    "overrides": [{"dam": int, "is_pin": bool, "reason": str, "price": dict[str, float | None] | None}],
}


def _fen(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=MAX_FEN, **options)


class ProgrammeSerializer(ModelSerializer):
    amount_fen = serializers.SerializerMethodField(help_text="The sum of its lines.")

    class Meta:
        model = Programme
        exclude = ("author_ids",)

    def get_amount_fen(self, programme: Programme) -> int:
        summed = getattr(programme, "committed_fen", None)
        return programme.amount_fen if summed is None else int(summed)


class GivenUpSerializer(Input):
    life_risk = serializers.FloatField(allow_null=True, help_text="Lives a year.")
    economic_risk = serializers.FloatField(allow_null=True, help_text="Yuan a year.")
    freed_fen = serializers.IntegerField()


class LineSerializer(ModelSerializer):
    is_departure = serializers.BooleanField()
    given_up = GivenUpSerializer()
    grade = serializers.CharField(source="entry.grade", help_text="The grade of the dam's evidence; blank: not stated.")

    class Meta:
        model = Line
        exclude = ("inputs_after", "version")


class DrawInput(Input):
    year = serializers.IntegerField(min_value=1, required=False, help_text="By default, the first that is open.")
    title = serializers.CharField(max_length=200, allow_blank=True, required=False)
    default_shares = serializers.DictField(
        child=serializers.ListField(child=serializers.IntegerField()),
        required=False,
        help_text="For large, medium and small: the central, provincial, city and county percentages.",
    )


class ProgrammeInput(DrawInput):
    scenario = VisibleRelatedField(queryset=Scenario.objects.all())


class ProgrammeChange(VersionInput):
    title = serializers.CharField(max_length=200, allow_blank=True, required=False)
    budget_fen = _fen(required=False)
    reason = serializers.CharField(max_length=4000, allow_blank=True, required=False)


class SharesInput(Input):
    central_fen = _fen()
    provincial_fen = _fen()
    city_fen = _fen()
    county_fen = _fen()


class LineInput(VersionInput):
    reason = serializers.CharField(
        max_length=2000, allow_blank=True, required=False, help_text="Needed for a departure from the plan."
    )


class ControlInput(LineInput):
    interim_control = serializers.ChoiceField(Line.Control.choices, required=False)
    interim_note = serializers.CharField(max_length=2000, allow_blank=True, required=False)


class FundInput(ControlInput):
    measure = VisibleRelatedField(queryset=Measure.objects.all())
    amount_fen = _fen(required=False, help_text="By default the measure's cost, or the line's amount if it has it.")
    shares = SharesInput(required=False)


class UnfundedInput(ControlInput):
    dam = VisibleRelatedField(queryset=Dam.with_removed.all())


class OverrideInput(VersionInput):
    dam = VisibleRelatedField(queryset=Dam.with_removed.all())
    reason = serializers.CharField(max_length=2000)


class ProgrammeViewSet(DossierActions[Programme], SignableViewSet[Programme]):
    """A region's reinforcements for a budget year. A change of a line presents, and raises, the programme's version."""

    queryset = Programme.objects.all()
    serializer_class = ProgrammeSerializer
    filterset_class = ProgrammeFilter

    def get_queryset(self) -> QuerySet[Programme]:
        rows = super().get_queryset().order_by("-year", "-pk")
        return rows.annotate(committed_fen=Sum("lines__amount_fen", default=0)) if self.action == "list" else rows

    @extend_schema(request=ProgrammeInput)
    def create(self, request: Request) -> Response:
        return self.show(services.create_programme(actor=self.actor, **self.read(ProgrammeInput)), 201)

    @extend_schema(request=ProgrammeChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        programme = self.get_object()
        version, values = self.read_changes(ProgrammeChange)
        return self.show(
            services.update_programme(actor=self.actor, programme=programme, version=version, values=values)
        )

    @extend_schema(responses=LineSerializer(many=True), filters=False)
    @action(detail=True, filter_backends=[])
    def lines(self, request: Request, pk: int) -> Response:
        """In the order of the ranking. `life_risk`, `economic_risk` and `risk_index` are reductions."""
        return self.show_page(lines_of(self.get_object()), LineSerializer)

    @extend_schema(request=FundInput)
    @action(detail=True, methods=["post"])
    def fund(self, request: Request, pk: int) -> Response:
        """Add or change the line of the measure's dam. The answer is the programme, with its new version."""
        programme = self.get_object()
        services.fund_dam(actor=self.actor, programme=programme, **self.read(FundInput))
        return self.show(programme.current())

    @extend_schema(request=UnfundedInput)
    @action(detail=True, methods=["post"], url_path="leave-unfunded")
    def leave_unfunded(self, request: Request, pk: int) -> Response:
        """Drop a dam's line, or state the interim control of a mandatory dam."""
        programme = self.get_object()
        services.leave_unfunded(actor=self.actor, programme=programme, **self.read(UnfundedInput))
        return self.show(programme.current())

    @extend_schema(request=OverrideInput)
    @action(detail=True, methods=["post"])
    def explain(self, request: Request, pk: int) -> Response:
        """Give the reason for a pin or an exclusion that the scenario lacks."""
        programme = self.get_object()
        services.explain_override(actor=self.actor, programme=programme, **self.read(OverrideInput))
        return self.show(programme.current())

    @extend_schema(responses={200: shape(_REVIEW)})
    @action(detail=True, filter_backends=[])
    def review(self, request: Request, pk: int) -> Response:
        """What signers are told. Only `faults` block the approval. `overrides` are the pins and exclusions."""
        overview = Overview(self.get_object())
        overrides = [
            {"dam": row.entry.dam_id, "is_pin": row.is_pin, "reason": row.reason, "price": row.price or None}
            for row in overview.overrides
            if row.entry
        ]
        told = {"faults": overview.faults, "missing": overview.omissions, "notices": overview.notices}
        pairs = [
            {
                "dam": row.dam.pk,
                "twin": row.twin.pk if self.actor.holds(READERS, row.twin.region) else None,
                "text": row.text,
            }
            for row in twins.of_programme(overview.programme)
        ]
        return Response(told | {"twins": pairs, "overrides": overrides})

    @extend_schema(request=CommentInput, responses={201: ProgrammeSerializer})
    @action(detail=True, methods=["post"])
    def amend(self, request: Request, pk: int) -> Response:
        """Draft an amendment of an approved programme."""
        programme = self.get_object()
        return self.show(
            services.amend_programme(actor=self.actor, programme=programme, **self.read(CommentInput)), 201
        )
