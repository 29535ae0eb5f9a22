import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.assessments.labels import Zone
from apps.core.fields import WholeField, YearField
from apps.core.money import MoneyField
from apps.core.text import one_line
from apps.portfolio.models import Quantity, RankingRun, Scenario
from apps.portfolio.services.scenarios import MANDATORY_ZONES, MAX_REASON, MAX_YEARS

_ONE_A_LINE = _("One dam a line: its code or name, a colon, and the reason. Signers will read the reason.")
_LONGEST_NAME = 202
_SEPARATOR = re.compile("[:：\t]")


class ScenarioForm(forms.Form):
    title = forms.CharField(label=_("Title"), required=False, max_length=200)
    objective = forms.ChoiceField(label=_("Reduce most"), choices=Quantity.choices, initial=Quantity.LIFE_RISK)
    first_year = YearField(label=_("First budget year"), initial=lambda: timezone.localdate().year + 1)
    time_limit_s = WholeField(label=_("Time limit (s)"), initial=30)
    mandatory_zones = forms.MultipleChoiceField(
        label=_("Zones whose dams come first"),
        choices=[(zone, Zone(zone).label) for zone in MANDATORY_ZONES],
        widget=forms.CheckboxSelectMultiple,
        initial=["extreme"],
        required=False,
    )
    reserves_money = forms.BooleanField(
        label=_("Keep the rest of the money while a mandatory dam stays in its zone"),
        required=False,
        help_text=_("Otherwise, money that no mandatory dam can use goes to other dams."),
    )
    whole_life = forms.BooleanField(
        label=_("Compare measures by whole-life cost"),
        required=False,
        initial=True,
        help_text=_(
            "Yearly costs and lost benefits then count against a measure, although the budget does not pay them."
        ),
    )
    pinned = forms.CharField(
        label=_("Dams that must be in"), widget=forms.Textarea, required=False, help_text=_ONE_A_LINE
    )
    excluded = forms.CharField(
        label=_("Dams that must be out"),
        widget=forms.Textarea,
        required=False,
        help_text=_("In the same form. Dams that a programme funds already are left out without being listed."),
    )

    def __init__(self, *args: Any, run: RankingRun, like: Scenario | None = None) -> None:
        super().__init__(*args)
        self.run, self.like, self.regions = run, like, list(run.region.children.all())
        self.reasons: dict[int, str] = {}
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
        copied = ("objective", "first_year", "time_limit_s", "mandatory_zones", "reserves_money", "whole_life")
        self.initial = {name: getattr(like, name) for name in copied}
        self.initial |= {f"budget{year}": fen for year, fen in enumerate(like.budgets_fen)}
        for limit in like.limits:
            self.initial |= {f"{end}{limit['region']}": limit.get(f"{end}_fen") for end in ("min", "max")}
        for name, dams in (("pinned", [pin["dam"] for pin in like.pinned]), ("excluded", like.excluded)):
            self.initial[name] = "\n".join(
                f"{entry.code or entry.name}: {one_line(like.reason_by_dam.get(entry.dam_id, ''))}"
                for entry in self.run.entries.filter(dam__in=dams)
            )

    def _dams(self, name: str) -> list[int]:
        listed = dict(map(self._read, filter(None, map(str.strip, self.cleaned_data[name].splitlines()))))
        self.reasons |= listed
        return list(listed)

    def _read(self, line: str) -> tuple[int, str]:
        """A name may hold a colon too, so each one is tried as its end."""
        ends = [*(match.start() for match in _SEPARATOR.finditer(line[:_LONGEST_NAME])), len(line)]
        for end in ends:
            word, reason = line[:end].strip(), line[end + 1 :].strip()
            named = self.run.entries.filter(Q(code=word) | Q(name=word)) if word else self.run.entries.none()
            found = list(named.values_list("dam", flat=True)[:2])
            if len(found) > 1:
                raise ValidationError(_("Several dams are called “%(name)s”. Give the code.") % {"name": word})
            if found and not reason:
                raise ValidationError(_("Add a colon and the reason after “%(name)s”.") % {"name": word})
            if found:
                return found[0], reason
        raise ValidationError(_("“%(name)s” is not in the ranking.") % {"name": line[: ends[0]].strip()})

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
        reasons = [{"dam": dam, "reason": reason} for dam, reason in self.reasons.items()]
        return values | {"budgets_fen": budgets, "limits": given, "reasons": reasons}


class ForceForm(forms.Form):
    measure = forms.IntegerField(required=False)
    exclude = forms.BooleanField(required=False)
    reason = forms.CharField(
        label=_("Reason for forcing it in or out"),
        max_length=MAX_REASON,
        help_text=_("Signers will read it if the new scenario becomes a programme."),
    )


class CompareForm(forms.Form):
    def __init__(self, query: dict[str, Any], others: Any) -> None:
        super().__init__(query)
        self.fields["other"] = forms.ModelChoiceField(others, label=_("Compare with"), empty_label=None)
