from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _

from apps.core.fields import WholeField
from apps.core.forms import VersionedForm
from apps.core.models import snapshot
from apps.core.money import MoneyField, shown_in_wan
from apps.core.text import labelled
from apps.funding import cost_shares
from apps.funding.cost_shares import SHARE_FIELDS, Source
from apps.funding.lines import known_measures
from apps.funding.models import Line
from apps.funding.rule_checks import Hold
from apps.funding.selectors import other_works
from apps.funding.tables.programmes import in_wan
from apps.measures.models import Measure
from apps.portfolio.phasing import SIZE_GROUPS
from apps.portfolio.scenarios.commitments import costs_today


class StartForm(forms.Form):
    year = forms.TypedChoiceField(label=_("Budget year"), coerce=int)
    title = forms.CharField(label=_("Title"), max_length=200, required=False)

    def __init__(self, *args: Any, years: Mapping[int, int]) -> None:
        """`years` gives the fen to show beside each year on offer."""
        super().__init__(*args)
        year: Any = self.fields["year"]
        year.choices = [
            (number, gettext("%(year)d: %(amount)s × 10,000 yuan") % {"year": number, "amount": shown_in_wan(fen)})
            for number, fen in years.items()
        ]
        for size, label in SIZE_GROUPS.items():
            for source, percent in zip(Source, cost_shares.DEFAULT_SHARES[size], strict=True):
                field = WholeField(min_value=0, max_value=100, initial=percent)
                field.widget.attrs["aria-label"] = f"{label}, {source.label} (%)"
                self.fields[f"{size}_{source}"] = field

    def share_rows(self) -> list[tuple[Any, list[forms.BoundField]]]:
        return [(label, [self[f"{size}_{source}"] for source in Source]) for size, label in SIZE_GROUPS.items()]

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        shares = {size: [values.pop(f"{size}_{source}", None) for source in Source] for size in SIZE_GROUPS}
        return values | {"default_shares": shares}


class SettingsForm(VersionedForm):
    title = forms.CharField(label=_("Title"), max_length=200, required=False)
    budget_fen = MoneyField(label=_("Budget (10,000 yuan)"))
    reason = forms.CharField(
        label=_("Reason"),
        widget=forms.Textarea,
        max_length=4000,
        required=False,
        help_text=_("An amendment, or a budget other than the scenario's, needs a reason."),
    )


class AmendForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), widget=forms.Textarea, max_length=4000)


def _departure_reason() -> forms.CharField:
    return forms.CharField(
        label=_("Reason"),
        widget=forms.Textarea,
        max_length=2000,
        required=False,
        help_text=_("Needed where the measure, its effect or the amount is not that of the computed plan."),
    )


def _add_control(form: forms.Form, line: Line, *, beside_works: bool) -> None:
    """Works that leave a dam in a mandatory zone cannot be its interim control."""
    choices = [pair for pair in Line.Control.choices if not (beside_works and pair[0] == Line.Control.FUNDED_ELSEWHERE)]
    form.fields["interim_control"] = forms.ChoiceField(label=_("Interim control"), choices=[("", "—"), *choices])
    form.fields["interim_note"] = forms.CharField(
        label=_("Details of the interim control"), widget=forms.Textarea, max_length=2000
    )
    if not (beside_works and line.interim_control == Line.Control.FUNDED_ELSEWHERE):
        form.initial = {**form.initial, **snapshot(line, ["interim_control", "interim_note"])}


class OverrideForm(VersionedForm):
    reason = forms.CharField(label=_("Reason"), widget=forms.Textarea, max_length=2000)

    def __init__(self, *args: Any, line: Line) -> None:
        super().__init__(*args)
        self.initial = {"version": line.programme.version, "reason": line.departure_reason}


def _in_per_cent(weights: list[int]) -> str:
    parts = zip(Source, weights, strict=True)
    return " / ".join(f"{source.label} {round(100 * weight / sum(weights), 1):g}%" for source, weight in parts)


class FundForm(VersionedForm):
    """An amount or shares that are the default ones start blank, so that they follow a change of measure."""

    measure = forms.ModelChoiceField(Measure.objects.none(), label=_("Measure"), widget=forms.RadioSelect)
    amount_fen = MoneyField(
        label=_("Amount (10,000 yuan)"),
        required=False,
        help_text=_("Leave it blank for the measure's cost. With less, the line counts no reduction of risk."),
    )
    reason = _departure_reason()

    def __init__(self, *args: Any, line: Line) -> None:
        super().__init__(*args)
        self.line, self.hold = line, Hold(line.programme, [line.dam_id])
        known = known_measures(line)
        self.costs = costs_today(Measure.objects.filter(dam=line.dam_id).values_list("pk", flat=True))
        usable = Q(assessment=line.entry.assessment_id, is_withdrawn=False) | Q(pk__in=known)
        choice: Any = self.fields["measure"]
        choice.queryset, choice.label_from_instance = Measure.objects.filter(usable, dam=line.dam_id), self._label
        for source in Source:
            self.fields[f"{source}_fen"] = MoneyField(label=in_wan(source.label), required=False)
        self.initial = {"version": line.programme.version, "reason": line.departure_reason if line.measure_id else ""}
        self.initial["measure"] = next(iter(known), None)
        if line.measure:
            if line.amount_fen != self.costs[line.measure.pk]:
                self.initial["amount_fen"] = line.amount_fen
            if (shares := snapshot(line, SHARE_FIELDS)) != cost_shares.split(
                line.amount_fen, self._weights(line.measure)
            ):
                self.initial |= shares
        if line.is_mandatory:
            _add_control(self, line, beside_works=True)
            self.fields["interim_control"].required = self.fields["interim_note"].required = False
            self.fields["interim_control"].help_text = _(
                "Needed if the dam stays in a mandatory zone, or if the amount is below the measure's cost."
            )

    def _label(self, measure: Measure) -> str:
        words = {"name": measure.name, "amount": shown_in_wan(self.costs[measure.pk])}
        return gettext("%(name)s: %(amount)s × 10,000 yuan") % words

    def share_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in SHARE_FIELDS]

    def default_shares(self) -> str:
        """One set of percentages, or one for each measure where the funding rules make them differ."""
        choice: Any = self.fields["measure"]
        texts = [(measure.name, _in_per_cent(self._weights(measure))) for measure in choice.queryset]
        if len({text for _name, text in texts}) > 1:
            return pgettext("between clauses", "; ").join(labelled(name, text) for name, text in texts)
        return texts[0][1] if texts else _in_per_cent(self.hold.percents(self.line))

    def _weights(self, measure: Measure) -> list[int]:
        return self.hold.weights(self.line, measure.pk, measure.kind)

    def rule_hints(self) -> list[str]:
        return self.hold.rules.sentences()

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if self.errors:
            return values
        shares = {name: values.pop(name) for name in SHARE_FIELDS}
        if values["amount_fen"] is None:
            values["amount_fen"] = self.costs[values["measure"].pk]
        if all(fen is None for fen in shares.values()):
            shares = cost_shares.split(values["amount_fen"], self._weights(values["measure"]))
        elif None in shares.values():
            raise ValidationError(_("Give all four shares, with 0 for a source that pays nothing, or none of them."))
        return values | {"shares": shares}


class DropForm(VersionedForm):
    reason = _departure_reason()

    def __init__(self, *args: Any, line: Line) -> None:
        super().__init__(*args)
        self.initial = {"version": line.programme.version, "reason": "" if line.measure_id else line.departure_reason}
        self.fields["reason"].required = line.planned is not None
        amended = Line.objects.funded().filter(programme=line.programme.amends_id or 0, dam=line.dam_id)
        if amended.exists():
            self.fields["reason"].required = True
            self.fields["reason"].help_text = _("The dam's county will read why its money is taken away.")
        if line.is_mandatory:
            _add_control(self, line, beside_works=line.leaves_unresolved and not line.measure_id)
        if line.is_funded_elsewhere and line.is_unedited and line.dam_id not in other_works(line.programme).holding:
            self.initial = {"version": line.programme.version}  # what the platform filled in is no longer true
