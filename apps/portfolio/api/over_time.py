from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.assessments.labels import SCREENED
from apps.core.api import Input, ModelSerializer, ScopedViewSet, require_valid
from apps.portfolio.forms.over_time import ComparisonForm
from apps.portfolio.models import Quantity, RankingRun, RankingSchedule
from apps.portfolio.over_time import comparison
from apps.portfolio.over_time.causes import Reason
from apps.portfolio.over_time.changes import Change
from apps.portfolio.over_time.places import Cause
from apps.portfolio.services import schedules
from apps.portfolio.services import years as services


class YearInput(Input):
    year = serializers.IntegerField()
    reason = serializers.CharField(
        required=False, allow_blank=True, max_length=2000, help_text="Needed to replace the year's ranking."
    )


class UnmarkYearInput(Input):
    year = serializers.IntegerField(min_value=0, max_value=9999, help_text="The year that is marked now.")
    reason = serializers.CharField(max_length=2000)


class MoveYearInput(UnmarkYearInput):
    to_year = serializers.IntegerField()


class RankChangeSerializer(serializers.Serializer[Any]):
    dam = serializers.IntegerField(source="dam_id")
    code = serializers.CharField()
    name = serializers.CharField()
    region_name = serializers.CharField()
    rank_before = serializers.IntegerField(allow_null=True)
    rank_after = serializers.IntegerField(allow_null=True)
    value_before = serializers.FloatField(allow_null=True, help_text="Of the quantity in `by`; money in yuan.")
    value_after = serializers.FloatField(allow_null=True)
    is_at_least_before = serializers.BooleanField(help_text="The value leaves out modes whose loss is unknown.")
    is_at_least_after = serializers.BooleanField()
    zone_before = serializers.SerializerMethodField()
    zone_after = serializers.SerializerMethodField()
    grade_before = serializers.SerializerMethodField()
    grade_after = serializers.SerializerMethodField()
    movement = serializers.ChoiceField(comparison.Movement.values)
    reasons = serializers.ListField(child=serializers.CharField(), help_text=", ".join(Reason.values))
    places = serializers.IntegerField(allow_null=True, help_text="Places risen; negative for a fall.")
    places_by_cause = serializers.DictField(
        child=serializers.IntegerField(), help_text=f"They add up to `places`. Keys: {', '.join(Cause.values)}."
    )

    def get_zone_before(self, change: Change) -> str | None:
        return _assessed(change.zone_before)

    def get_zone_after(self, change: Change) -> str | None:
        return _assessed(change.zone_after)

    def get_grade_before(self, change: Change) -> str | None:
        return change.grade("before")

    def get_grade_after(self, change: Change) -> str | None:
        return change.grade("after")


def _assessed(zone: str) -> str | None:
    return None if zone in ("", SCREENED) else zone


class RunsOverTime(ScopedViewSet[RankingRun]):
    @extend_schema(request=YearInput)
    @action(detail=True, methods=["post"], url_path="mark-year")
    def mark_year(self, request: Request, pk: int) -> Response:
        """Make this finished official run its region's ranking of a year."""
        return self.show(services.mark_year(actor=self.actor, run=self.get_object(), **self.read(YearInput)).run)

    @extend_schema(request=MoveYearInput)
    @action(detail=True, methods=["post"], url_path="move-year")
    def move_year(self, request: Request, pk: int) -> Response:
        """Move the run's mark to a year that has no ranking yet."""
        services.move_year(actor=self.actor, run=self.get_object(), **self.read(MoveYearInput))
        return self.show(self.get_object())

    @extend_schema(request=UnmarkYearInput)
    @action(detail=True, methods=["post"], url_path="unmark-year")
    def unmark_year(self, request: Request, pk: int) -> Response:
        """Take a year's mark off the run."""
        services.unmark_year(actor=self.actor, run=self.get_object(), **self.read(UnmarkYearInput))
        return self.show(self.get_object())

    @extend_schema(
        responses=RankChangeSerializer(many=True),
        filters=False,
        parameters=[
            OpenApiParameter("other", int, description="A run of the same region. Default: the previous one."),
            OpenApiParameter("by", enum=Quantity.values),
            OpenApiParameter("movement", enum=comparison.Movement.values),
            OpenApiParameter("reason", enum=Reason.values),
            OpenApiParameter("search"),
        ],
    )
    @action(detail=True, filter_backends=[])
    def compare(self, request: Request, pk: int) -> Response:
        """How the caller's dams moved from the earlier of two runs to the later, and why."""
        run = self.get_object()
        run.require_finished()
        form = ComparisonForm(request.query_params, run=run, user=self.actor)
        require_valid(form)
        if not form.cleaned_data["other"]:
            raise exceptions.ValidationError({"other": [_("This region has no earlier ranking.")]})
        earlier, later = comparison.in_order(run, form.cleaned_data["other"])
        changes: Any = form.narrow(comparison.compare_runs(earlier, later, self.actor, form.cleaned_data["by"]))
        return self.show_page(changes, RankChangeSerializer)


class RankingScheduleSerializer(ModelSerializer):
    class Meta:
        model = RankingSchedule
        read_only_fields = ("owner", "last_fault")
        fields = ("id", "version", "region", *schedules.EDITABLE_FIELDS, *read_only_fields)


class ScheduleViewSet(ScopedViewSet[RankingSchedule]):
    """Rankings at regular intervals. Whoever saves a schedule becomes its owner; `is_active: false` stops it."""

    queryset = RankingSchedule.objects.all()
    serializer_class = RankingScheduleSerializer

    def create(self, request: Request) -> Response:
        return self.show(schedules.create_schedule(actor=self.actor, **self.read()), 201)

    def partial_update(self, request: Request, pk: int) -> Response:
        schedule = self.get_object()
        version, values = self.read_changes()
        return self.show(schedules.update_schedule(actor=self.actor, schedule=schedule, version=version, values=values))
