from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import VersionedForm
from apps.fmeca.models import Review
from apps.fmeca.scales import SCALES
from apps.fmeca.services.agreeing import MAX_REASON, MAX_REMARK


class NextStepForm(forms.Form):
    """The buttons and ticks of the discussion page."""

    step = forms.ChoiceField(choices=[(step, step) for step in ("undisputed", "all", "round")])

    def __init__(self, *args: Any, review: Review, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["modes"] = forms.ModelMultipleChoiceField(review.modes.all(), required=False)


class RemarkForm(forms.Form):
    text = forms.CharField(label=_("Your remark"), max_length=MAX_REMARK, widget=forms.Textarea)


class ConsensusForm(VersionedForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for scale in SCALES:
            choices = [("", "—"), *scale.choices]
            self.fields[scale.key] = forms.TypedChoiceField(label=scale.label, choices=choices, coerce=int)
        self.fields["reason"] = forms.CharField(
            label=_("Reason"),
            help_text=_("Needed if these levels are not the panel's median."),
            required=False,
            max_length=MAX_REASON,
            widget=forms.Textarea,
        )


class ModesForm(forms.Form):
    """The agreed modes that an assessment starts from."""

    def __init__(self, *args: Any, review: Review) -> None:
        super().__init__(*args)
        missing = {"required": _("Choose at least one of this review's modes.")}
        self.fields["modes"] = forms.ModelMultipleChoiceField(review.modes.all(), error_messages=missing)
