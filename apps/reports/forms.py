from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.fields import YearField
from apps.reports.models import DocumentLanguage


class OrderForm(forms.Form):
    language = forms.ChoiceField(
        label=_("Language of the document"), choices=DocumentLanguage.choices, widget=forms.RadioSelect
    )


class YearlyReportForm(OrderForm):
    year = YearField(label=_("Year of the report"))
    field_order = ("year",)
