from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.forms import EditorRegionForm
from apps.portfolio.models import RankingRun


class RankingForm(EditorRegionForm):
    title = forms.CharField(label=_("Title"), required=False, max_length=200)
    basis = forms.ChoiceField(
        label=_("Basis"),
        widget=forms.RadioSelect,
        choices=[
            (RankingRun.Basis.OFFICIAL, _("Official: approved assessments only")),
            (
                RankingRun.Basis.WORKING,
                _("Working: the best evidence for each dam, drafts and today's screening included"),
            ),
        ],
    )
