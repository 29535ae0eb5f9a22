from typing import Any

import django_filters
from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.approvals.signable import Status
from apps.dams.filters import OfDamFilter
from apps.dams.models import Dam


class DecisionFilter(OfDamFilter):
    region = RegionFilter("dam__region")
    new_status = django_filters.ChoiceFilter(choices=Dam.Status.choices, label=capfirst(_("new status")))
    status = django_filters.ChoiceFilter(choices=Status.choices, label=_("Status"))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.filters["dam"].extra["widget"] = forms.HiddenInput
