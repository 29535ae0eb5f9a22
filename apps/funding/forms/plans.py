import re
from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core.fields import WholeField, YearField
from apps.core.lists import RowFilter
from apps.core.money import MoneyField
from apps.core.tables.cells import fold
from apps.core.text import labelled
from apps.funding.models import Plan
from apps.funding.plans.changes import Kind
from apps.funding.plans.inputs import SCENARIO_INPUTS
from apps.funding.services.plans import DEADLINES, MAX_RESERVE, is_phasing
from apps.portfolio.forms.scenarios import ScenarioForm
from apps.portfolio.models import RankingRun, Scenario
from apps.portfolio.phasing import SIZE_GROUPS
from apps.portfolio.scenarios.clearing_budget import MOST_YEARS


class PhasingField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return " / ".join(map(str, value)) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        if not (text := fold(super().to_python(value) or "")):
            return ""
        parts = re.split(r"[\s/,、;:+%]+", text.strip("% "))
        if not all(part.isdecimal() and len(part) < 4 for part in parts) or not is_phasing([*map(int, parts)]):
            raise ValidationError(_("Give one to five whole percentages that add up to 100, such as 30 / 40 / 30."))
        return [*map(int, parts)]


class PlanForm(ScenarioForm):
    """`values` are what the form opens with, as `plans.inputs` gives them."""

    reserve_percent = WholeField(
        label=_("Reserve for emergencies (%)"),
        min_value=0,
        max_value=MAX_RESERVE,
        help_text=_("Kept back from each year's budget. What is not spent carries over. The 5% offered is judgement."),
    )
    added_fen = MoneyField(
        label=_("Other money in hand (10,000 yuan)"),
        required=False,
        help_text=_("Added to what is carried into the first year. The platform adds what earlier plans left unspent."),
    )
    lapsed_fen = MoneyField(
        label=_("Unspent money taken back (10,000 yuan)"),
        required=False,
        help_text=_("What the finance bureau does not let you carry over."),
    )
    reason = forms.CharField(label=_("Notes for the signers"), widget=forms.Textarea, max_length=4000, required=False)

    def __init__(
        self, *args: Any, run: RankingRun, first_year: int, values: Mapping[str, Any], version: int | None = None
    ) -> None:
        like = Scenario(run=run, first_year=first_year, **{name: values[name] for name in SCENARIO_INPUTS})
        runs = RankingRun.objects.finished().filter(region=run.region_id, basis=RankingRun.Basis.OFFICIAL)
        chosen = args[0].get("run", "") if args else ""
        posted = runs.filter(pk=chosen).first() if chosen.isdecimal() and len(chosen) < 10 else None
        super().__init__(*args, run=posted or run, like=like)
        del self.fields["first_year"]
        self.fields["run"] = forms.ModelChoiceField(runs, label=_("Ranking"), empty_label=None)
        self.initial.update({name: values[name] for name in ("title", "reason", "reserve_percent")}, run=run.pk)
        self.initial.update({name: values[name] or None for name in ("added_fen", "lapsed_fen")})
        if version is not None:
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)
            self.initial["version"] = version
        self.years = [self._year(number, first_year + number, values) for number in range(Plan.YEARS)]
        for concern in DEADLINES:
            self.fields[concern] = YearField(
                label=concern.label, required=False, limits=(2000, first_year + Plan.YEARS - 1)
            )
        for size, label in SIZE_GROUPS.items():
            self.fields[size] = PhasingField(label=label)
        self.initial.update(**values["deadlines"], **values["phasing"])

    def _year(self, number: int, year: int, values: Mapping[str, Any]) -> tuple[int, Any, Any]:
        self.initial[f"other{number}"] = values["other_fen"][number] or None
        del self._bound_fields_cache[f"budget{number}"]  # type: ignore[attr-defined]
        self.budgets[number] = self._money(f"budget{number}", labelled(gettext("Budget"), year), required=True)
        return year, self.budgets[number], self._money(f"other{number}", labelled(gettext("Other commitments"), year))

    def boxes(self) -> dict[str, list[forms.BoundField]]:
        groups = {
            "general": ("run", "title", "objective"),
            "money": ("reserve_percent", "added_fen", "lapsed_fen"),
            "deadlines": DEADLINES,
            "phasing": SIZE_GROUPS,
            "order": ("mandatory_zones", "reserves_money", "whole_life", "pinned", "excluded", "time_limit_s"),
        }
        return {group: [self[name] for name in names] for group, names in groups.items()}

    def clean(self) -> dict[str, Any]:
        values = super().clean()
        deadlines = {str(concern): values.pop(concern, None) for concern in DEADLINES}
        gathered = {
            "other_fen": [values.pop(other.name, None) or 0 for _year, _budget, other in self.years],
            "deadlines": {concern: year for concern, year in deadlines.items() if year},
            "phasing": {size: values.pop(size, None) for size in SIZE_GROUPS},
        }
        return values | gathered | {name: values.get(name) or 0 for name in ("added_fen", "lapsed_fen")}


class ClearingForm(forms.Form):
    concerns = forms.MultipleChoiceField(
        label=_("Clear every dam that has"),
        choices=[(concern, concern.label) for concern in DEADLINES],
        widget=forms.CheckboxSelectMultiple,
    )
    year = YearField(label=_("By the end of"))

    def __init__(self, query: Any, plan: Plan) -> None:
        usual = {"concerns": [*map(str, DEADLINES)], "year": plan.years[-1]}
        super().__init__(query if usual.keys() & query.keys() else usual)
        self.fields["year"].limits = (plan.first_year, plan.first_year + MOST_YEARS)  # type: ignore[attr-defined]


class NameFilter(RowFilter):
    search = forms.CharField(label=_("Search"), required=False, max_length=200)

    def narrow(self, rows: list[Any]) -> list[Any]:
        words = self.cleaned_data["search"].casefold().split()
        return [row for row in rows if all(word in row.name.casefold() for word in words)]


class ChangeFilter(NameFilter):
    kind = forms.ChoiceField(label=_("What changed"), choices=[("", _("All")), *Kind.choices], required=False)

    def narrow(self, rows: list[Any]) -> list[Any]:
        return [row for row in super().narrow(rows) if self.cleaned_data["kind"] in ("", row.kind)]
