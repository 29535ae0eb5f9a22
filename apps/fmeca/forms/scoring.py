"""The forms with which an expert finishes a round, or uploads a sheet."""

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.uploads.forms import TableFileField


class RoundForm(forms.Form):
    round = forms.IntegerField(min_value=1, widget=forms.HiddenInput)


class SheetForm(RoundForm):
    file = TableFileField(label=_("Your filled-in sheet"), required=False)
