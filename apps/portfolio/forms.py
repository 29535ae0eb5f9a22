from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.core.roles import EDITORS


class RankingForm(forms.Form):
    region = forms.ModelChoiceField(Region.objects.none(), label=_("Region"), empty_label=None)
    title = forms.CharField(label=_("Title"), required=False, max_length=200)

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["region"].queryset = user.regions_with(EDITORS)  # type: ignore[attr-defined]
