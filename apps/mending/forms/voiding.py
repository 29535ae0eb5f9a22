from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.reasons import MAX_REASON


class VoidingForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=MAX_REASON, widget=forms.Textarea)

    def __init__(self, *args: Any, version: int | None = None, reason: str = "") -> None:
        super().__init__(*args)
        self.initial["reason"] = reason
        if version:
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput, initial=version)
