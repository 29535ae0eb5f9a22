from django import forms
from django.utils.translation import gettext_lazy as _

from apps.reports.models import DocumentLanguage


class OrderForm(forms.Form):
    language = forms.ChoiceField(
        label=_("Language of the document"), choices=DocumentLanguage.choices, widget=forms.RadioSelect
    )
