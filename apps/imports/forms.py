from dataclasses import replace
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.accounts.models import User
from apps.assessments.evidence import Statement
from apps.assessments.labels import Grade, grade_label
from apps.core.forms import DateInput, VersionedForm
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions
from apps.core.uploads.forms import ReadingForm, TableFileField
from apps.dams.models import has_happened
from apps.imports import question_wording
from apps.imports.choices import NO_CHOICES, Choices, Unanswered
from apps.imports.ledger import LEDGER_FIELDS
from apps.imports.ledger.kept_text import ADOPTABLE_FIELDS
from apps.imports.models import LedgerImport


def _adoption_region(user: User) -> forms.Field:
    return forms.ModelChoiceField(
        user.regions_with(EDITORS), label=_("Region"), required=False, empty_label=_("All the dams that I may edit")
    )


def _base_region(user: User) -> forms.Field:
    return forms.ModelChoiceField(
        user.regions_with(EDITORS),
        label=_("Base region"),
        required=False,
        empty_label=_("As the file says"),
        help_text=_("Fills in the province, city or county where the file gives none."),
    )


class UploadForm(forms.Form):
    file = TableFileField(label=_("Ledger"), help_text=_("xlsx, xls, ods or CSV; at most 50 MB and 200,000 rows."))

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        self.fields["region"] = _base_region(user)


class AdoptionForm(forms.Form):
    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        self.fields["region"] = _adoption_region(user)


class EvidenceForm(forms.Form):
    """What the importer states for the whole file."""

    grade = forms.ChoiceField(
        label=_("Grade of evidence"), required=False, choices=[("", grade_label("")), *Grade.choices]
    )
    evidence_source = forms.CharField(
        label=pgettext_lazy("ledger column", "Source of the figures"),
        required=False,
        max_length=200,
        help_text=_("With a grade, blank means the file's name."),
    )
    evidence_date = forms.DateField(
        label=pgettext_lazy("ledger column", "Date of the figures"),
        required=False,
        widget=DateInput,
        validators=[has_happened],
    )

    def statement(self) -> Statement:
        return Statement(*(self.cleaned_data[name] for name in self.fields))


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
        self.stored = row.choices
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
        self.fields["keep_bad_cells"] = forms.BooleanField(
            label=_("Keep dams with unreadable cells"),
            help_text=_("The value stays unknown and its text is kept. Not for a name, a code or a region."),
            required=False,
            initial=row.read_options.bad_cells == "unknown",
        )
        ticks = [self[name] for name in ("keep_bad_cells", "good_rows_only", "erase_blanks")]
        self.general = [self["region"], *self.general, *ticks]
        self._add_questions(preview.get("questions", []))

    def _add_questions(self, questions: list[dict[str, Any]]) -> None:
        self.keys = [question["key"] for question in questions]
        for question in questions:
            name, choices = f"answer_{question['key']}", question_wording.choices(question)
            widget = forms.RadioSelect(attrs={"class": "form-check-input"})
            self.fields[name] = forms.ChoiceField(choices=choices, required=False, widget=widget)
            if (given := self.stored.answers.get(question["key"])) in choices:
                self.initial[name] = given
        if questions:
            self.fields["unanswered"] = forms.ChoiceField(
                label=_("The rows that I do not answer one by one"),
                choices=[("", _("Do what is noted beside each")), *Unanswered.choices],
                required=False,
                help_text=_("A disputed code, a voided record and a status always need their own answer."),
            )

    def read_options(self) -> ReadOptions:
        return replace(super().read_options(), bad_cells="unknown" if self.cleaned_data["keep_bad_cells"] else "refuse")

    def choices(self) -> Choices:
        values = self.cleaned_data
        return replace(
            self.stored,
            good_rows_only=values["good_rows_only"],
            erase_blanks=values["erase_blanks"],
            answers=self.stored.answers | {key: answer for key in self.keys if (answer := values[f"answer_{key}"])},
            unanswered=values.get("unanswered", ""),
        )


class AdoptionOptionsForm(VersionedForm, ReadingForm):
    """How to read the stored texts. Several headers may hold one field, so the answers are by header."""

    no_meaning = OptionsForm.no_meaning

    def __init__(self, data: QueryDict | None = None, *, row: LedgerImport, user: User) -> None:
        super().__init__(row.read_options, row.preview, ADOPTABLE_FIELDS, data)
        self.initial = {**self.initial, "version": row.version, "region": row.region_id}
        self.fields["region"] = _adoption_region(user)
        self.general = [self["region"], self["decimal"]]

    def clean(self) -> None:
        """A field may be chosen more than once."""

    def choices(self) -> Choices:
        return NO_CHOICES

    def _column_answers(self) -> dict[str, Any]:
        columns, units = {}, {}
        for column in self.columns:
            header, meaning = column["header"], self.cleaned_data[f"meaning_{column['index']}"]
            same = meaning == (column["field"] or "")
            if not same or header in self.options.columns:
                columns[header] = meaning
            unit = self._unit_of(column, meaning)
            if unit and (same or unit != column["unit"] or header in self.options.units):
                units[header] = unit
        return {"columns": columns, "units": units}


def options_form(row: LedgerImport, user: User, data: QueryDict | None = None) -> OptionsForm | AdoptionOptionsForm:
    return (AdoptionOptionsForm if row.adopts_texts else OptionsForm)(data, row=row, user=user)


class PreviewForms:
    """The choices and the evidence on a preview's page, which each of its buttons sends. Either may be absent."""

    def __init__(self, row: LedgerImport, user: User, data: QueryDict | None = None) -> None:
        sent = data or QueryDict()
        has_options = any(name in ("decimal", "region") or name.startswith("meaning_") for name in sent)
        self.row = row
        self.options = options_form(row, user, sent if has_options else None)
        self.evidence = EvidenceForm(sent if "grade" in sent else None, initial=row.choices.evidence.fields())
        self.mapping_name = sent.get("name", row.mapping_name)

    def is_valid(self) -> bool:
        return not (self.options.errors or self.evidence.errors)

    @property
    def changes_reading(self) -> bool:
        return self.options.is_bound and bool(set(self.options.changed_data) - {"version"})

    @property
    def statement(self) -> Statement | None:
        return self.evidence.statement() if self.evidence.is_bound else None

    def answers(self) -> dict[str, Any]:
        """What `change_options` takes."""
        form, row = self.options, self.row
        choices = form.choices() if form.is_bound else row.choices
        return {
            "options": form.read_options() if form.is_bound else row.read_options,
            "region": form.cleaned_data["region"] if form.is_bound else row.region,
            "choices": choices if self.statement is None else choices.stating(self.statement),
        }
