from typing import Any
from uuid import uuid4

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.core import doubts
from apps.core.fields import QuantityField
from apps.core.forms import DateInput, VersionedForm
from apps.core.money import MoneyField, shown_in_wan
from apps.core.reasons import MAX_REASON
from apps.core.uploads.forms import TableFileField
from apps.funding import progress
from apps.funding.cost_shares import Source
from apps.funding.delivery_checks import is_unlikely_sum
from apps.funding.models import Payment, Project
from apps.funding.services.delivery import STAGE_DATES
from apps.funding.sheet.repeats import is_imported

DATED_STAGES = [(stage, Project.Stage(stage).label) for stage in STAGE_DATES]


def new_key() -> str:
    return uuid4().hex


class OfProjectForm(forms.Form):
    def __init__(self, *args: Any, project: Project, **options: Any) -> None:
        super().__init__(*args, **options)
        self.project = project

    def ask_about_sum(self, name: str, *, may_be_small: bool = False) -> None:
        fen, approved = self.cleaned_data.get(name), self.project.line.amount_fen
        if fen and is_unlikely_sum(self.project, fen, may_be_small=may_be_small):
            text = _("The approved amount is %(amount)s × 10,000 yuan. Is this figure right, and in that unit?")
            doubts.ask(self, name, text % {"amount": shown_in_wan(approved)})


class PaymentForm(OfProjectForm):
    kind = forms.ChoiceField(label=_("Paid out or arrived"), choices=Payment.Kind.choices)
    source = forms.ChoiceField(label=_("Source of money"), choices=Source.choices)
    amount_fen = MoneyField(label=_("Amount (10,000 yuan)"))
    made_on = forms.DateField(label=_("Date"), widget=DateInput(), initial=timezone.localdate)
    reference = forms.CharField(label=_("Voucher"), max_length=500, required=False)
    key = forms.CharField(widget=forms.HiddenInput, max_length=100, initial=new_key)

    def clean(self) -> None:
        if not self.errors and is_imported(Payment(**self.cleaned_data), list(self.project.payments.all())):
            text = _("An imported table seems to include this money already. Is it really another payment?")
            doubts.ask(self, "amount_fen", str(text), "kind", "source", "made_on")


class ReversalForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=MAX_REASON)


class StageForm(VersionedForm):
    stage = forms.ChoiceField(label=_("Stage"), choices=DATED_STAGES, widget=forms.HiddenInput)
    on = forms.DateField(label=_("Date"), widget=DateInput(), initial=timezone.localdate)


class CorrectionForm(StageForm):
    reason = forms.CharField(label=_("Reason"), max_length=MAX_REASON)


class DocumentForm(forms.Form):
    file = forms.FileField(label=_("File"))
    stage = forms.ChoiceField(
        label=_("Stage"), choices=[(Project.Stage.FUNDED, Project.Stage.FUNDED.label), *DATED_STAGES], required=False
    )


class TermsForm(OfProjectForm, VersionedForm):
    planned_start_on = forms.DateField(label=_("Planned start of works"), widget=DateInput(), required=False)
    planned_finish_on = forms.DateField(label=_("Planned finish"), widget=DateInput(), required=False)
    contractor = forms.CharField(label=_("Contractor"), max_length=200, required=False)
    contract_fen = MoneyField(
        label=_("Contract sum (10,000 yuan)"),
        required=False,
        help_text=_("As signed. Record later changes as variations."),
    )
    final_account_fen = MoneyField(
        label=_("Final account (10,000 yuan)"), required=False, help_text=_("The whole project's settled cost.")
    )
    reason = forms.CharField(
        label=_("Reason"),
        max_length=MAX_REASON,
        required=False,
        help_text=_("Needed to change a date or a sum that is already set."),
    )
    corrects_first = forms.BooleanField(label=_("The first planned finish was a typing mistake"), required=False)

    def __init__(self, *args: Any, may_correct: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if not (may_correct and self.project.first_finish_on):
            del self.fields["corrects_first"]

    def clean(self) -> None:
        self.ask_about_sum("contract_fen")
        self.ask_about_sum("final_account_fen")


class VariationForm(OfProjectForm):
    # A phone's keypad for decimals has no minus sign.
    sign = forms.TypedChoiceField(
        label=_("Change to the contract sum"), choices=[(1, _("Addition")), (-1, _("Deduction"))], coerce=int
    )
    amount_fen = MoneyField(label=_("Amount (10,000 yuan)"))
    made_on = forms.DateField(label=_("Date"), widget=DateInput(), initial=timezone.localdate)
    reason = forms.CharField(label=_("Reason"), max_length=MAX_REASON)
    key = forms.CharField(widget=forms.HiddenInput, max_length=100, initial=new_key)

    def clean(self) -> None:
        self.ask_about_sum("amount_fen", may_be_small=True)


class ProgressForm(OfProjectForm):
    percent = QuantityField(
        label=_("Complete (%)"),
        limits=(0, 100),
        widget=forms.TextInput(attrs={"autocomplete": "off", "inputmode": "decimal"}),
    )
    as_of = forms.DateField(label=_("As of"), widget=DateInput(), initial=timezone.localdate)
    note = forms.CharField(label=_("Note"), max_length=500, required=False)

    def clean(self) -> None:
        percent, day = self.cleaned_data.get("percent"), self.cleaned_data.get("as_of")
        if percent is None or day is None:
            return
        reports = progress.standing(self.project.progress_reports.all())
        doubts.ask(
            self, "percent", progress.doubt(percent, day, {on: row.percent for on, row in reports.items()}), "as_of"
        )


class ImportForm(forms.Form):
    file = TableFileField(
        label=_("Progress and payments"), required=False, help_text=_("xlsx, xls, ods or CSV; at most 50,000 rows.")
    )
