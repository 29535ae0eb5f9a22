from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.forms import EditorRegionForm
from apps.accounts.models import User
from apps.core.fields import YearField
from apps.core.forms import DateInput, VersionedForm
from apps.core.lists import RowFilter
from apps.portfolio.models import Quantity, RankingRun, RankingSchedule, YearRanking
from apps.portfolio.over_time.causes import Reason
from apps.portfolio.over_time.comparison import Movement, comparable_runs, previous_run

_ANY = ("", _("All"))


class YearForm(forms.Form):
    year = YearField(label=_("Year"))
    reason = forms.CharField(
        label=_("Reason"),
        help_text=_("Needed if another ranking is already marked for this year."),
        required=False,
        max_length=2000,
        widget=forms.Textarea,
    )

    def __init__(self, *args: Any, run: RankingRun) -> None:
        super().__init__(*args)
        self.fields["year"].initial = timezone.localdate(run.created_at).year
        self.run = run

    def clean(self) -> None:
        if (year := self.cleaned_data.get("year")) is not None and not self.cleaned_data.get("reason"):
            mark = YearRanking(run=self.run, year=year)
            if mark.is_doubtful:
                message = _("This ranking was made in %(made)d. Check the year; if %(year)d is right, give a reason.")
                self.add_error("year", message % {"made": mark.made_in, "year": year})


class UnmarkForm(forms.Form):
    year = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=9999)
    reason = forms.CharField(label=_("Reason"), max_length=2000, widget=forms.Textarea)


class MoveYearForm(UnmarkForm):
    to_year = YearField(label=_("The right year"))
    field_order = ("to_year", "reason")


class _Timing(forms.Form):
    basis = forms.ChoiceField(label=_("Basis"), choices=RankingRun.Basis.choices)
    months = forms.TypedChoiceField(label=_("Interval"), choices=RankingSchedule.Interval.choices, coerce=int)
    next_on = forms.DateField(label=_("Next ranking on"), widget=DateInput, initial=timezone.localdate)


class NewScheduleForm(_Timing, EditorRegionForm):
    pass


class ScheduleForm(_Timing, VersionedForm):
    is_active = forms.BooleanField(label=_("Active"), help_text=_("Untick to stop the schedule."), required=False)


class RunField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, run: Any) -> str:
        return f"{timezone.localdate(run.finished_at)} · {run} · {run.get_basis_display()}"


class ComparisonForm(RowFilter):
    """The query of the comparison's page and API."""

    other = RunField(RankingRun.objects.none(), label=_("Compare with"), required=False, empty_label=None)
    by = forms.ChoiceField(label=_("Rank by"), choices=Quantity.choices, required=False)
    movement = forms.ChoiceField(label=_("Change of rank"), choices=[_ANY, *Movement.choices], required=False)
    reason = forms.ChoiceField(label=_("Why it changed"), choices=[_ANY, *Reason.choices], required=False)
    search = forms.CharField(label=_("Search"), required=False, max_length=200)

    def __init__(self, query: Any, *, run: RankingRun, user: User, usual_order: str = Quantity.RISK_INDEX) -> None:
        query = query.copy()
        if not query.get("other") and (previous := previous_run(run, user)):
            query["other"] = str(previous.pk)
        query["by"] = query.get("by") or str(usual_order)
        super().__init__(query, initial={"other": query.get("other"), "by": query["by"]})
        self.others = comparable_runs(run, user)
        self.fields["other"].queryset = self.others  # type: ignore[attr-defined]

    def narrow(self, changes: Any) -> Any:
        """`changes` are as `compare_runs` gives them, or an empty list."""
        asked = self.cleaned_data
        return changes and changes.narrowed(asked["movement"], asked["reason"], asked["search"].casefold().split()[:10])
