"""The forms that start a screening, a plan and the two batches."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.forms import EditorRegionForm
from apps.accounts.models import Region, User
from apps.core.fields import WholeField
from apps.core.money import MoneyField
from apps.core.roles import EDITORS
from apps.screening import wording
from apps.screening.models import Screening
from damrisk.screening import Work


def works_field(works: Iterable[Work]) -> forms.MultipleChoiceField:
    listed = list(works)
    return forms.MultipleChoiceField(
        label=_("Works to consider"),
        choices=[(work.key, wording.work_name(work.name)) for work in listed],
        initial=[work.key for work in listed if not work.removes_dam],
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Decommissioning is for small reservoirs only. It loses their water, which is not counted here."),
    )


class ScreeningForm(EditorRegionForm):
    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, user=user, **options)
        if user.is_superuser:
            region: Any = self.fields["region"]
            region.required, region.empty_label = False, _("All provinces")


class PlanForm(forms.Form):
    budget_fen = MoneyField(label=_("Budget (10,000 yuan)"), help_text=_("Or with its unit, such as 8亿元."))

    def __init__(self, *args: Any, works: Iterable[Work], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["works"] = works_field(works)


class AdoptionForm(forms.Form):
    region = forms.ModelChoiceField(Region.objects.none(), label=_("Region"), empty_label=None)
    first = WholeField(
        label=_("Only the first dams of the list"),
        help_text=_("How many. Leave it blank for all."),
        required=False,
        min_value=1,
        max_value=10**7,
    )

    def __init__(self, *args: Any, user: User, screening: Screening) -> None:
        super().__init__(*args)
        region: Any = self.fields["region"]
        own = user.regions_with(EDITORS)
        region.queryset = own.under(screening.region) if screening.region else own
        if screening.is_wholly_in(user, EDITORS):
            region.required, region.empty_label = False, _("The whole screening")


class MeasuresForm(EditorRegionForm):
    def __init__(self, *args: Any, works: Iterable[Work], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["works"] = works_field(works)
