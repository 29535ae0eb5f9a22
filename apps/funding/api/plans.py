from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.approvals.api import SignableViewSet
from apps.core.api import Input, ModelSerializer, VersionInput, VisibleRelatedField, require_valid
from apps.core.errors import ConflictError
from apps.core.schema import shape
from apps.funding.api.dossiers import DossierActions
from apps.funding.api.programmes import DrawInput, ProgrammeSerializer
from apps.funding.filters import PlanFilter
from apps.funding.forms.plans import ClearingForm
from apps.funding.models import Plan
from apps.funding.plans.changes import Kind, changes_of
from apps.funding.plans.checks import Review
from apps.funding.plans.inputs import SCENARIO_INPUTS, inputs_of
from apps.funding.services import plans as services
from apps.funding.services.programmes import draw_programme
from apps.portfolio.api.scenarios import ScenarioSerializer, whole
from apps.portfolio.models import RankingRun, Scenario
from apps.portfolio.scenarios.clearing_budget import clearing_budget
from apps.portfolio.scenarios.terms import Year

_YEAR = dict.fromkeys((*Year._fields, "left_fen"), int)
_NEED = {"entry": int, "outlook": str, "measure": str | None, "cost_fen": int | None, "start": int | None}


def _years(rows: list[Year]) -> list[dict[str, int]]:
    return [row._asdict() | {"left_fen": row.left_fen} for row in rows]


class FiveYearPlanSerializer(ModelSerializer):
    run = serializers.IntegerField(source="scenario.run_id")
    job = serializers.IntegerField(source="scenario.job_id", help_text="It works the plan out.")
    is_worked_out = serializers.BooleanField(source="scenario.is_finished")
    inputs = serializers.SerializerMethodField(help_text="What was chosen, as a request gives it.")
    years = serializers.SerializerMethodField(help_text="Each year's money. Empty until the plan is worked out.")
    missing_fen = serializers.SerializerMethodField(help_text="The extra budget in each year that meets the deadlines.")

    class Meta:
        model = Plan
        exclude = ("author_ids", "commitments", "other_fen")

    def get_inputs(self, plan: Plan) -> dict[str, Any]:
        return inputs_of(plan)

    def get_years(self, plan: Plan) -> list[dict[str, int]]:
        return _years(plan.money) if plan.scenario.is_finished else []

    def get_missing_fen(self, plan: Plan) -> list[int]:
        return list(plan.scenario.summary.get("missing_fen", ()))


class PlanValues(ScenarioSerializer):
    """What is left out is as in the draft, or else as in the plan in force."""

    run = VisibleRelatedField(queryset=RankingRun.objects.all(), help_text="An official ranking of the region.")
    budgets_fen = serializers.ListField(child=whole(), required=False, help_text="One for each of the five years.")
    other_fen = serializers.ListField(child=whole(), required=False, help_text="Commitments outside the platform.")
    added_fen = whole(required=False, help_text="Added to the carry-over.")
    lapsed_fen = whole(required=False, help_text="Taken off the carry-over.")
    reserve_percent = whole(required=False)
    phasing = serializers.DictField(
        child=serializers.ListField(child=whole()), required=False, help_text="Per cent a year: large, medium, small."
    )
    deadlines = serializers.DictField(
        child=whole(), required=False, help_text="A year for any of extreme, unacceptable and class_3."
    )
    reason = serializers.CharField(max_length=4000, allow_blank=True, required=False)
    error = status = first_year = None  # type: ignore[assignment]

    class Meta:
        model = Scenario
        fields: tuple[str, ...] = (
            *("run", *SCENARIO_INPUTS, "other_fen", "added_fen", "lapsed_fen"),
            *("reserve_percent", "phasing", "deadlines", "reason"),
        )


class FiveYearPlanInput(PlanValues):
    first_year = whole()  # type: ignore[assignment]

    class Meta(PlanValues.Meta):
        fields = (*PlanValues.Meta.fields, "first_year")


class FiveYearPlanChange(PlanValues, VersionInput):
    class Meta(PlanValues.Meta):
        fields = (*PlanValues.Meta.fields, "version")


class CommitmentSerializer(Input):
    dam = serializers.IntegerField()
    measure = serializers.CharField()
    project = serializers.IntegerField(allow_null=True, help_text="Null while its programme was being signed.")
    year = serializers.IntegerField()
    finish_year = serializers.IntegerField()
    approved_fen = serializers.IntegerField()
    cost_fen = serializers.IntegerField(help_text="As then expected.")
    paid_fen = serializers.IntegerField(help_text="Before the plan's first year.")
    by_year = serializers.ListField(child=serializers.IntegerField(), help_text="The fen still to be paid.")


class PlannedChangeSerializer(Input):
    dam = serializers.IntegerField()
    kind = serializers.CharField(help_text=", ".join(Kind.values))
    before = serializers.CharField()
    after = serializers.CharField()
    why = serializers.CharField()
    project = serializers.IntegerField(allow_null=True)


class ClearingQuery(Input):
    concerns = serializers.ListField(child=serializers.CharField(), help_text="extreme, unacceptable, class_3")
    year = serializers.IntegerField()


class PlanViewSet(DossierActions[Plan], SignableViewSet[Plan]):
    """Five-year plans. A plan's works and deadlines are its scenario's `measures` and `clearances`."""

    queryset = Plan.objects.select_related("scenario")
    serializer_class = FiveYearPlanSerializer
    filterset_class = PlanFilter

    def _worked_out(self) -> Plan:
        if not (plan := self.get_object()).scenario.is_finished:
            raise ConflictError(str(Plan.unfinished_message))
        return plan

    @extend_schema(request=FiveYearPlanInput)
    def create(self, request: Request) -> Response:
        """Draft the region's first plan, or one that rolls forward or revises the plan in force."""
        values = self.read(FiveYearPlanInput)
        run, year = values.pop("run"), values.pop("first_year")
        return self.show(services.draft_plan(actor=self.actor, run=run, first_year=year, values=values), 201)

    @extend_schema(request=FiveYearPlanChange)
    def partial_update(self, request: Request, pk: int) -> Response:
        """Change a draft. It is worked out again, even if nothing is changed."""
        plan = self.get_object()
        version, values = self.read_changes(FiveYearPlanChange)
        run = values.pop("run", None)
        return self.show(services.rework_plan(actor=self.actor, plan=plan, version=version, run=run, values=values))

    @extend_schema(request=DrawInput, responses={201: ProgrammeSerializer})
    @action(detail=True, methods=["post"])
    def draw(self, request: Request, pk: int) -> Response:
        """Draft a year's programme from the plan in force."""
        programme = draw_programme(actor=self.actor, plan=self.get_object(), **self.read(DrawInput))
        return Response(ProgrammeSerializer(programme).data, status=201)

    @extend_schema(responses=CommitmentSerializer(many=True), filters=False)
    @action(detail=True, filter_backends=[])
    def commitments(self, request: Request, pk: int) -> Response:
        """The works that had been funded when the plan was worked out."""
        return self.show_page(self.get_object().commitments, CommitmentSerializer)

    @extend_schema(responses=PlannedChangeSerializer(many=True), filters=False)
    @action(detail=True, filter_backends=[])
    def changes(self, request: Request, pk: int) -> Response:
        """What it changes against the previous plan, and why."""
        return self.show_page(changes_of(self._worked_out()), PlannedChangeSerializer)

    @extend_schema(responses={200: shape({"faults": list[str], "notices": list[str], "today": [_YEAR]})})
    @action(detail=True, filter_backends=[])
    def review(self, request: Request, pk: int) -> Response:
        """What signers are told, and the plan's years with today's programmes, contracts and payments."""
        review = Review(self._worked_out())
        today = _years(review.today.with_planned_works)
        return Response({"faults": review.faults(), "notices": review.notices(), "today": today})

    @extend_schema(
        parameters=[ClearingQuery], responses={200: shape({"yearly_fen": int, "cost_fen": int, "dams": [_NEED]})}
    )
    @action(detail=True, filter_backends=[], url_path="clearing-budget")
    def clearing_budget(self, request: Request, pk: int) -> Response:
        """The level yearly budget that clears every dam of these concerns by the end of a year."""
        plan = self._worked_out()
        question = ClearingForm(request.query_params, plan)
        require_valid(question)
        answer = clearing_budget(plan.scenario, **question.cleaned_data)
        dams = [need._asdict() for need in answer.needs]
        return Response({"yearly_fen": answer.yearly_fen, "cost_fen": answer.cost_fen, "dams": dams})
