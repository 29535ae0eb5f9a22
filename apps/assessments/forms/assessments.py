from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.forms import EditorRegionForm
from apps.accounts.models import User
from apps.approvals.services import MAX_REASON
from apps.assessments.models import Assessment
from apps.assessments.selectors.criteria import usable_sets


class AttachForm(forms.Form):
    file = forms.FileField(label=_("Report or photograph"))


class BatchForm(EditorRegionForm):
    reason = forms.CharField(label=_("Reason or opinion"), widget=forms.Textarea, max_length=MAX_REASON)


class CriteriaChoice(forms.Form):
    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        self.fields["criteria"] = forms.ModelChoiceField(
            usable_sets(user), required=False, label=_("View under criteria"), empty_label=_("Those in force")
        )


class _VersionField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Assessment) -> str:
        return f"{obj} ({obj.get_status_display()})"


class VersionChoice(forms.Form):
    def __init__(self, *args: Any, assessment: Assessment) -> None:
        super().__init__(*args)
        others = assessment.dam.assessments.exclude(pk=assessment.pk)
        self.fields["other"] = _VersionField(others, label=_("Compare with"), empty_label=None)
