from uuid import uuid4

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.core.forms import DateInput, VersionedForm
from apps.core.money import MoneyField
from apps.core.reasons import MAX_REASON
from apps.funding.cost_shares import Source
from apps.funding.models import Payment, Project
from apps.funding.services.delivery import STAGE_DATES

DATED_STAGES = [(stage, Project.Stage(stage).label) for stage in STAGE_DATES]


def new_key() -> str:
    return uuid4().hex


class PaymentForm(forms.Form):
    kind = forms.ChoiceField(label=_("Paid out or arrived"), choices=Payment.Kind.choices)
    source = forms.ChoiceField(label=_("Source of money"), choices=Source.choices)
    amount_fen = MoneyField(label=_("Amount (10,000 yuan)"))
    made_on = forms.DateField(label=_("Date"), widget=DateInput(), initial=timezone.localdate)
    reference = forms.CharField(label=_("Voucher"), max_length=500, required=False)
    key = forms.CharField(widget=forms.HiddenInput, max_length=100, initial=new_key)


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
