from collections.abc import Collection
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import QueryDict
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import TodaysRegionField
from apps.accounts.models import Region, User
from apps.core.lists import RowFilter, SearchFilter
from apps.dams.models import Dam
from apps.mending.quality import gaps
from apps.mending.quality.doubts import Kind


class FindingFilter(RowFilter):
    """For the pages and the API. A row gives its `regions`, and the `words` to search in."""

    search = forms.CharField(label=_("Search"), required=False, max_length=200)
    region = TodaysRegionField(Region.objects.none(), label=_("Region"), required=False, empty_label=_("All"))
    directly = forms.BooleanField(label=_("Without the regions below it"), required=False)

    def __init__(self, query: QueryDict, user: User) -> None:
        super().__init__(query)
        self.fields["region"].queryset = Region.objects.visible_to(user)  # type: ignore[attr-defined]

    @cached_property
    def regions(self) -> Collection[int] | None:
        if not (region := self.cleaned_data["region"]):
            return None
        return {region.pk} if self.cleaned_data["directly"] else {row.pk for row in Region.objects.under(region)}

    def narrow(self, rows: Any) -> Any:
        if regions := self.regions:
            rows = [row for row in rows if any(region in regions for region in row.regions)]
        for word in self.cleaned_data["search"].casefold().split()[:10]:
            rows = [row for row in rows if word in row.words.casefold()]
        return rows


class TallyFilter(FindingFilter):
    def __init__(self, query: QueryDict, user: User) -> None:
        super().__init__(query, user)
        del self.fields["directly"]

    def clean(self) -> dict[str, Any]:
        return self.cleaned_data | {"directly": False}


class DoubtFilter(FindingFilter):
    kind = forms.ChoiceField(label=capfirst(_("kind")), choices=[("", _("All")), *Kind.choices], required=False)
    confirmed = forms.BooleanField(label=_("Those confirmed as right"), required=False)
    key = forms.CharField(widget=forms.HiddenInput, required=False, max_length=40)

    field_order = ("search", "kind")

    @property
    def wants_confirmed(self) -> bool:
        return self.is_valid() and self.cleaned_data["confirmed"]

    def narrow(self, rows: Any) -> Any:
        kind, key = self.cleaned_data["kind"], self.cleaned_data["key"]
        return [row for row in super().narrow(rows) if kind in ("", row.kind) and key in ("", row.key)]


class GapFilter(FindingFilter):
    fact = forms.ChoiceField(
        label=_("Lacks"),
        choices=lambda: [("", _("Any key fact")), *((fact.field, capfirst(fact.label)) for fact in gaps.FACTS)],
        required=False,
    )

    field_order = ("search", "fact")

    def narrow(self, rows: QuerySet[Dam]) -> Any:  # type: ignore[override]
        rows = rows.filter(gaps.lacking(self.cleaned_data["fact"]))
        rows = rows.filter(region__in=self.regions) if self.regions else rows
        return SearchFilter("name", "code", "region__full_name").filter(rows, self.cleaned_data["search"])


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), required=False, max_length=500)


class ValuesForm(ReasonForm):
    """`keys` are those of the values that the page showed."""

    keys = forms.CharField(widget=forms.HiddenInput)

    def clean_keys(self) -> list[str]:
        return str(self.cleaned_data["keys"]).split()


class PairQuery(forms.Form):
    first = forms.IntegerField(min_value=1, max_value=2**53)
    second = forms.IntegerField(min_value=1, max_value=2**53)
