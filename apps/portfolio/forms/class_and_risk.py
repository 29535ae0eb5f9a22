from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter, TodaysRegionField
from apps.accounts.models import Region, User
from apps.core.lists import RowFilter, SearchFilter
from apps.core.roles import READERS
from apps.portfolio.class_and_risk import Disagreement, Funding, Mismatch, disagreements
from apps.portfolio.models import RankingEntry, RankingRun


class DisagreementFilter(RowFilter):
    """For the page and the API. `found` has passed every filter but the kind, so that each kind can be counted."""

    search = forms.CharField(label=_("Search"), required=False, max_length=200)
    region = TodaysRegionField(Region.objects.none(), label=_("Region"), required=False, empty_label=_("All"))
    kind = forms.ChoiceField(label=_("Disagreement"), choices=[("", _("All")), *Mismatch.choices], required=False)
    funding = forms.ChoiceField(label=_("Funding of works"), choices=[("", _("All")), *Funding.choices], required=False)

    def __init__(self, query: QueryDict, run: RankingRun, user: User) -> None:
        super().__init__(query)
        self.run, self.user = run, user
        self.fields["region"].queryset = Region.objects.visible_to(user)  # type: ignore[attr-defined]

    @cached_property
    def found(self) -> list[Disagreement]:
        if not self.is_valid():
            return []
        asked = self.cleaned_data
        # These are today's facts, which a region no longer sees of a county that has left it.
        entries: Any = RankingEntry.objects.visible_to(self.user).filter(run=self.run)
        if not self.user.is_superuser:
            entries = entries.filter(self.user.area(READERS).holds("dam__region"))
        entries = RegionFilter().filter(SearchFilter("code", "name").filter(entries, asked["search"]), asked["region"])
        return [row for row in disagreements(self.run, entries) if asked["funding"] in ("", row.funding)]

    def narrow(self, rows: list[Disagreement]) -> list[Disagreement]:
        kind = self.cleaned_data["kind"]
        return [row for row in rows if (row.kind == kind if kind else row.kind != Mismatch.UNDECIDED)]
