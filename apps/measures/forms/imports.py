from django import forms
from django.utils.translation import gettext_lazy


class ImportForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("Table of measures"),
        required=False,
        help_text=gettext_lazy("xlsx, xls, ods or CSV; at most 50,000 rows."),
        widget=forms.FileInput(attrs={"accept": ".xlsx,.xls,.ods,.csv,.tsv,.txt,.et"}),
    )
