from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.fields import YearField
from apps.core.lists import RowFilter
from apps.reports.models import DocumentLanguage
from apps.reports.trends.money import OUTCOME_COUNTS, ProjectOutcome

PROJECT_COUNTS = {
    "life_unknown": _("Projects left out of the lives"),
    "economic_unknown": _("Projects left out of the economic loss"),
    "decommissioned": _("Dams decommissioned"),
}


class OrderForm(forms.Form):
    language = forms.ChoiceField(
        label=_("Language of the document"), choices=DocumentLanguage.choices, widget=forms.RadioSelect
    )


class YearlyReportForm(OrderForm):
    year = YearField(label=_("Year of the report"))
    field_order = ("year",)


class OutcomeFilter(RowFilter):
    year = YearField(label=_("Budget year"), required=False)
    only = forms.ChoiceField(label=_("Show only"), required=False, choices=[("", _("All")), *PROJECT_COUNTS.items()])
    region = forms.CharField(required=False, widget=forms.HiddenInput)  # the page has chosen its rows by it

    def has_changed(self) -> bool:
        return bool(set(self.changed_data) - {"region"})

    def narrow(self, rows: list[ProjectOutcome]) -> list[ProjectOutcome]:
        year, only = self.cleaned_data["year"], self.cleaned_data["only"]
        return [row for row in rows if year in (None, row.year) and (not only or OUTCOME_COUNTS[only](row))]
