from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.forms import VersionedForm
from apps.core.roles import EDITORS
from apps.core.table_forms import ReadingForm
from apps.imports.choices import Choices
from apps.imports.ledger import LEDGER_FIELDS
from apps.imports.models import LedgerImport


def _base_region(user: User) -> forms.Field:
    return forms.ModelChoiceField(
        user.regions_with(EDITORS),
        label=_("Base region"),
        required=False,
        empty_label=_("As the file says"),
        help_text=_("Fills in the province, city or county where the file gives none."),
    )


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("Ledger"),
        help_text=_("xlsx, xls, ods or CSV; at most 50 MB and 200,000 rows."),
        widget=forms.FileInput(attrs={"accept": ".xlsx,.xls,.ods,.csv,.tsv,.txt,.et"}),
    )

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        self.fields["region"] = _base_region(user)


class OptionsForm(VersionedForm, ReadingForm):
    """How to read a ledger, its base region, and what its import may do."""

    no_meaning = _("Kept as text")

    def __init__(self, data: QueryDict | None = None, *, row: LedgerImport, user: User) -> None:
        preview = row.preview
        asked = [error["field"] for error in preview.get("errors", []) if error["row"] == preview["header_row"]]
        layout = preview | {"asked": asked} if preview.get("columns") else {}
        super().__init__(row.read_options, layout, LEDGER_FIELDS, data)
        self.initial = {**self.initial, "version": row.version, "region": row.region_id, **vars(row.choices)}
        self.fields["region"] = _base_region(user)
        self.fields["good_rows_only"] = forms.BooleanField(
            label=_("Import the good rows only"),
            help_text=_("Rows with errors are left out. An error of a column or of the file still stops the import."),
            required=False,
        )
        self.fields["erase_blanks"] = forms.BooleanField(
            label=_("Blank cells erase stored values"),
            help_text=_("Only in the file's columns; never a name, code, region, status or appraised safety class."),
            required=False,
        )
        self.general = [self["region"], *self.general, self["good_rows_only"], self["erase_blanks"]]

    def choices(self) -> Choices:
        return Choices(self.cleaned_data["good_rows_only"], self.cleaned_data["erase_blanks"])
