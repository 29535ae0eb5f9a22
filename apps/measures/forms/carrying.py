"""Choosing the region whose measures are carried over, and narrowing the preview."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.forms import EditorRegionForm
from apps.core.lists import RowFilter
from apps.measures.carrying import Row, Verdict

HELD = "held"


class CarryForm(EditorRegionForm):
    fingerprint = forms.CharField(required=False, max_length=64, widget=forms.HiddenInput)


class VerdictFilter(RowFilter):
    verdict = forms.ChoiceField(
        label=_("Result"),
        required=False,
        choices=[("", _("All measures")), (HELD, _("Needs a person")), *Verdict.choices],
    )
    # These keep the page that the list is on.
    region = forms.CharField(required=False, widget=forms.HiddenInput)
    job = forms.CharField(required=False, widget=forms.HiddenInput)

    def has_changed(self) -> bool:
        return False  # "Clear" would leave the preview

    def narrow(self, rows: list[Any]) -> list[Row]:
        chosen = self.cleaned_data["verdict"]
        wanted = set(Verdict.values) - {Verdict.READY} if chosen == HELD else {chosen}
        return [row for row in rows if not chosen or row.verdict in wanted]
