from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.core.fields import YearField
from apps.core.forms import DateInput, VersionedForm
from apps.core.money import MoneyField, shown_in_wan
from apps.dams.models import Dam
from apps.measures.models import Measure


def _grounds(label: Any, help_text: Any = "") -> forms.CharField:
    return forms.CharField(label=capfirst(label), help_text=help_text, max_length=4000, widget=forms.Textarea)


class YearForm(forms.Form):
    year = YearField(label=capfirst(_("budget year")), required=False)


class MeasureChoice(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, measure: Measure) -> str:
        words = {"measure": measure, "cost": shown_in_wan(measure.capital_cost_fen)}
        return _("%(measure)s (costs %(cost)s × 10,000 yuan)") % words


class ApplicationForm(forms.Form):
    year = YearField(label=capfirst(_("budget year")))
    measure = MeasureChoice(Measure.objects.none(), label=_("Measure"), widget=forms.RadioSelect)
    amount_fen = MoneyField(label=_("Applied for (10,000 yuan)"))
    grounds = _grounds(_("grounds"))

    def __init__(self, *args: Any, dam: Dam, **options: Any) -> None:
        super().__init__(*args, **options)
        choice: Any = self.fields["measure"]
        choice.queryset = Measure.objects.current().filter(dam=dam)


class WithdrawalForm(VersionedForm):
    reason = forms.CharField(label=capfirst(_("reason")), max_length=4000, required=False, widget=forms.Textarea)


class RetentionForm(forms.Form):
    benefit = _grounds(_("the dam's net benefit"), _("What society gains from the dam, in return for the risk."))
    control = _grounds(_("how the risk is controlled"), _("Such as monitoring, inspections and the emergency plan."))
    alarp = _grounds(
        _("why no further reduction is reasonably practicable"),
        _("The measures that were considered, and why their cost is out of proportion."),
    )
    review_on = forms.DateField(
        label=_("To be reviewed by"), widget=DateInput(), help_text=_("After today, and within ten years.")
    )


class RetentionChangeForm(RetentionForm, VersionedForm):
    pass
