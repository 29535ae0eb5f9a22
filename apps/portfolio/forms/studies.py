from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.core.fields import WholeField
from apps.portfolio.models import Quantity


class StudyForm(forms.Form):
    quantity = forms.ChoiceField(label=_("Rank by"), choices=Quantity.choices)
    top = WholeField(
        label=capfirst(_("size of the top group")),
        min_value=1,
        help_text=_("Usually the number of dams that can be funded."),
    )
    draws = WholeField(label=capfirst(_("draws")), initial=1000, min_value=100, max_value=5000)
    seed = WholeField(
        label=capfirst(_("seed")), initial=1, min_value=0, help_text=_("The same seed gives the same result.")
    )
