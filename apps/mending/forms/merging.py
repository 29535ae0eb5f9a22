from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.reasons import MAX_REASON
from apps.mending.merging.plan import Plan
from apps.mending.merging.values import Difference


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=MAX_REASON)


class MergeForm(ReasonForm):
    """Each choice is a record's id. The page writes the hidden values itself, so they are of what it shows."""

    first_version = forms.IntegerField(widget=forms.HiddenInput)
    second_version = forms.IntegerField(widget=forms.HiddenInput)
    seen = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, plans: list[Plan], offered: list[Difference]) -> None:
        super().__init__(*args)
        choices = [(plan.survivor.pk, "") for plan in plans]
        self.initial = {"keep": plans[0].survivor.pk, **{each.key: each.default.pk for each in offered}}
        for name in self.initial:
            self.fields[name] = forms.TypedChoiceField(choices=choices, coerce=int)
        if self.is_bound:  # a difference that is newer than the page
            self.data = {**self.initial, **dict(self.data.items())}


class UndoForm(ReasonForm):
    version = forms.IntegerField(widget=forms.HiddenInput)
