"""Choosing where a region goes, and confirming what that does."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.services import MAX_REASON
from apps.core.roles import ADMINISTRATORS


class TargetForm(forms.Form):
    def __init__(self, *args: Any, actor: User, region: Region, **options: Any) -> None:
        super().__init__(*args, **options)
        target: Any = self.fields["target"]
        target.queryset &= actor.regions_with(ADMINISTRATORS).exclude(path__startswith=region.path)


class MoveForm(TargetForm):
    target = forms.ModelChoiceField(Region.objects.exclude(level=Region.Level.COUNTY), label=_("Make it part of"))
    level = forms.TypedChoiceField(
        label=_("Level"),
        choices=[("", _("As it is now, or a county within a city")), *Region.Level.choices[1:]],
        coerce=int,
        empty_value=None,
        required=False,
        help_text=_("For a county that was stored as a city, choose its city, or its province and this level."),
    )


class MergeForm(TargetForm):
    target = forms.ModelChoiceField(
        Region.objects.all(), label=_("Merge it into"), help_text=_("That region stays, with its name, code and rules.")
    )
    keeps_roles = forms.TypedChoiceField(
        label=_("Roles in the merged region"),
        choices=[("yes", _("Carry them over to the region that stays")), ("no", _("End them"))],
        coerce=lambda answer: answer == "yes",
        empty_value=True,  # type: ignore[arg-type]
        required=False,
    )


class ConfirmationForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        widget=forms.Textarea,
        max_length=MAX_REASON,
        help_text=_("Such as the number of the decree, or the mistake that this corrects."),
    )
