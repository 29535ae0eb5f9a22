from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.uploads.forms import TableFileField


class ImportForm(forms.Form):
    file = TableFileField(
        label=_("Table of measures"), required=False, help_text=_("xlsx, xls, ods or CSV; at most 50,000 rows.")
    )
