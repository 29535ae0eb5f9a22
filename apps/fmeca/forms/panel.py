"""The forms that change a panel and open its rounds."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import VersionedForm


class InviteForm(forms.Form):
    username = forms.CharField(
        label=_("Expert's user name"),
        max_length=150,
        widget=forms.TextInput({"list": "experts", "autocomplete": "off"}),
    )


class RemovalForm(forms.Form):
    reason = forms.CharField(label=_("Reason or opinion"), max_length=2000, widget=forms.Textarea)


class OpeningForm(VersionedForm):
    """Asked when opening a round would clear levels."""

    scope = forms.ChoiceField(label=_("Which modes does the panel score?"), widget=forms.RadioSelect)

    def __init__(self, *args: Any, total: int, incomplete: int, **options: Any) -> None:
        super().__init__(*args, **options)
        some = _("Only those that lack a level (%(count)d). Their other levels are cleared.") % {"count": incomplete}
        every = _("All of them (%(count)d). Every level is cleared.") % {"count": total}
        field: Any = self.fields["scope"]
        field.choices = [("incomplete", some), ("all", every)] if 0 < incomplete < total else [("all", every)]


class RoundForm(forms.Form):
    number = forms.IntegerField()
