from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.assessments.labels import Zone
from apps.core.money import MoneyField
from apps.portfolio.models import Quantity, RankingRun, Scenario
from apps.portfolio.scenarios.services import MANDATORY_ZONES, MAX_YEARS

_ONE_A_LINE = _("One code or name a line.")


class ScenarioForm(forms.Form):
    title = forms.CharField(label=_("Title"), required=False, max_length=200)
    objective = forms.ChoiceField(label=_("Reduce most"), choices=Quantity.choices, initial=Quantity.LIFE_RISK)
    first_year = forms.IntegerField(label=_("First budget year"), initial=lambda: timezone.localdate().year + 1)
    time_limit_s = forms.IntegerField(label=_("Time limit (s)"), initial=30)
    mandatory_zones = forms.MultipleChoiceField(
        label=_("Zones whose dams must each get a measure"),
        choices=[(zone, Zone(zone).label) for zone in MANDATORY_ZONES],
        widget=forms.CheckboxSelectMultiple,
        initial=["extreme"],
        required=False,
    )
    pinned = forms.CharField(
        label=_("Dams that must be in"), widget=forms.Textarea, required=False, help_text=_ONE_A_LINE
    )
    excluded = forms.CharField(
        label=_("Dams that must be out"),
        widget=forms.Textarea,
        required=False,
        help_text=_(
            "One code or name a line. List the dams that are funded already, or the plan may pay for them again."
        ),
    )

    def __init__(self, *args: Any, run: RankingRun, like: Scenario | None = None) -> None:
        super().__init__(*args)
        self.run, self.like, self.regions = run, like, list(run.region.children.all())
        self.general = [self[name] for name in self.fields]
        self.budgets = [
            self._money(f"budget{year}", _("Year %(number)d") % {"number": year + 1}, required=not year)
            for year in range(MAX_YEARS)
        ]
        self.limits = [
            (
                region,
                self._money(f"min{region.pk}", f"{region.name}: {_('Minimum')}"),
                self._money(f"max{region.pk}", f"{region.name}: {_('Maximum')}"),
            )
            for region in self.regions
        ]
        if like:
            self._copy(like)

    def _money(self, name: str, label: Any, *, required: bool = False) -> forms.BoundField:
        self.fields[name] = MoneyField(label=label, required=required)
        self.fields[name].widget.attrs["aria-label"] = label
        return self[name]

    def _copy(self, like: Scenario) -> None:
        self.initial = {
            name: getattr(like, name) for name in ("objective", "first_year", "time_limit_s", "mandatory_zones")
        }
        self.initial |= {f"budget{year}": fen for year, fen in enumerate(like.budgets_fen)}
        for limit in like.limits:
            self.initial |= {f"{end}{limit['region']}": limit.get(f"{end}_fen") for end in ("min", "max")}
        for name, dams in (("pinned", [pin["dam"] for pin in like.pinned]), ("excluded", like.excluded)):
            self.initial[name] = "\n".join(entry.code or entry.name for entry in self.run.entries.filter(dam__in=dams))

    def _dams(self, name: str) -> list[int]:
        dams = []
        for word in dict.fromkeys(filter(None, map(str.strip, self.cleaned_data[name].splitlines()))):
            found = list(self.run.entries.filter(Q(code=word) | Q(name=word)).values_list("dam", flat=True)[:2])
            if len(found) != 1:
                fault = (
                    _("Several dams are called “%(name)s”. Give the code.")
                    if found
                    else _("“%(name)s” is not in the ranking.")
                )
                raise ValidationError(fault % {"name": word})
            dams += found
        return dams

    def clean_pinned(self) -> list[dict[str, Any]]:
        measures = {pin["dam"]: pin.get("measure") for pin in self.like.pinned} if self.like else {}
        return [{"dam": dam, "measure": measures.get(dam)} for dam in self._dams("pinned")]

    def clean_excluded(self) -> list[int]:
        return self._dams("excluded")

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        budgets = [values.pop(field.name, None) for field in self.budgets]
        while budgets and budgets[-1] is None:
            budgets.pop()
        if None in budgets and not self.errors:
            self.add_error(self.budgets[budgets.index(None)].name, _("Give this year's budget too, even if it is 0."))
        limits = [
            {"region": region.pk, "min_fen": values.pop(low.name, None), "max_fen": values.pop(high.name, None)}
            for region, low, high in self.limits
        ]
        given = [limit for limit in limits if (limit["min_fen"], limit["max_fen"]) != (None, None)]
        return values | {"budgets_fen": budgets, "limits": given}
