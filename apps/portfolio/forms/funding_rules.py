from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.assessments.labels import Grade
from apps.core.forms import VersionedForm
from apps.core.roles import ADMINISTRATORS
from apps.core.text import labelled
from apps.portfolio.models import FundingRules
from apps.portfolio.rule_terms import CHOICES, MAY, MUST, TERMS, TITLES

_LABELS = {
    "never": _("Pays for nothing"),
    "classes": _("Safety class"),
    "sizes": _("Size class"),
    "evidence": _("Evidence of at least"),
    "ready": _("Needed first"),
    "kinds": _("Kinds of measure"),
}
_HINTS = {
    MAY: _("Where nothing is ticked, any dam will do. A warning plan or a lower level needs no design."),
    MUST: _("Tick nothing here if no dam has to be funded. These dams must still be ready before they get money."),
}
_SOURCE_HINT = _("Where nothing is ticked, this source may pay for any works that may be funded.")


class RulesForm(forms.Form):
    """A box for each term of each rule. Adds a region's rules, or edits `row`."""

    def __init__(self, *args: Any, user: User, row: FundingRules | None = None) -> None:
        super().__init__(*args)
        if row:
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)
            stored = {f"{name}_{term}": value for name, rule in row.content.items() for term, value in rule.items()}
            self.initial = {"version": row.version, "basis": row.basis, **stored}
        else:
            regions = user.regions_with(ADMINISTRATORS)
            # Rules hold at once, so one of several regions must be chosen on purpose.
            blank = "---------" if regions.count() > 1 else None
            self.fields["region"] = forms.ModelChoiceField(regions, label=_("Region"), empty_label=blank)
        self.fields["basis"] = forms.CharField(
            label=capfirst(_("document that sets the rules")), max_length=200, required=False
        )
        for name, terms in TERMS.items():
            for term in terms:
                self.fields[f"{name}_{term}"] = _field(term, labelled(TITLES[name], _LABELS[term]))

    def heads(self) -> list[forms.BoundField]:
        return [self[name] for name in ("region", "basis") if name in self.fields]

    def sections(self) -> list[dict[str, Any]]:
        """A source's section is folded until it says something."""
        found = []
        for name, terms in TERMS.items():
            boxes = [(_LABELS[term], self[f"{name}_{term}"]) for term in terms]
            is_open = name in _HINTS or any(box.value() for _label, box in boxes)
            hint = _HINTS.get(name, _SOURCE_HINT)
            found.append({"title": TITLES[name], "hint": hint, "boxes": boxes, "is_open": is_open})
        return found

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        content = {name: {term: values.pop(f"{name}_{term}", None) for term in terms} for name, terms in TERMS.items()}
        return values | {"content": content}


def _field(term: str, label: str) -> forms.Field:
    if term == "never":
        return forms.BooleanField(label=label, required=False)
    if term == "evidence":
        return forms.ChoiceField(label=label, choices=[("", _("Any grade")), *Grade.choices[1:]], required=False)
    return forms.TypedMultipleChoiceField(
        label=label,
        choices=CHOICES[term],
        coerce=int if term == "classes" else str,
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )


class RemovalForm(VersionedForm):
    reason = forms.CharField(label=_("Reason"), max_length=500, required=False)
