"""The forms that change a panel and open its rounds."""

from django import forms
from django.utils.translation import gettext_lazy as _


class InviteForm(forms.Form):
    username = forms.CharField(
        label=_("Expert's user name"),
        max_length=150,
        widget=forms.TextInput({"list": "experts", "autocomplete": "off"}),
    )


class RemovalForm(forms.Form):
    reason = forms.CharField(label=_("Reason or opinion"), max_length=2000, widget=forms.Textarea)


class RoundForm(forms.Form):
    number = forms.IntegerField()
