from typing import Any

from django import forms
from django.conf import settings
from django.utils.dates import MONTHS
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import TodaysRegionField
from apps.accounts.models import Region
from apps.core.fields import YearField
from apps.core.lists import RowFilter
from apps.returns.catalogue import COUNTS, Size
from apps.returns.models import ReturnTemplate, Snapshot
from apps.returns.snapshots.totals import conditions


class OfRegionForm(forms.Form):
    region = TodaysRegionField(Region.objects.none(), label=_("Region"), empty_label=None)

    def __init__(self, *args: Any, regions: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["region"].queryset = regions  # type: ignore[attr-defined]


class SnapshotForm(OfRegionForm):
    year = YearField(label=capfirst(_("year")))
    month = forms.TypedChoiceField(
        label=capfirst(_("month")),
        choices=[("", _("The whole year")), *MONTHS.items()],
        coerce=int,
        empty_value=None,
        required=False,
    )


class ReplaceForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)
    language = forms.ChoiceField(
        label=capfirst(_("language of the filled words")),
        choices=settings.LANGUAGES,
        help_text=_("For sizes, stages and notices. Fields can have Chinese or English names in either case."),
    )
    file = forms.FileField(label=_("Template (xlsx or docx)"), widget=forms.FileInput({"accept": ".xlsx,.docx"}))


class TemplateForm(OfRegionForm, ReplaceForm):
    field_order = ("region",)


class WithdrawForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=500)


class TemplateChoice(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, template: ReturnTemplate) -> str:
        return f"{template.name} · {template.get_kind_display()} · {template.region.name}"


class FillForm(forms.Form):
    template = TemplateChoice(ReturnTemplate.objects.none(), label=capfirst(_("template")), empty_label=None)

    def __init__(self, *args: Any, snapshot: Snapshot, **options: Any) -> None:
        super().__init__(*args, **options)
        serving = ReturnTemplate.objects.serving(snapshot.region).select_related("region").order_by("name", "pk")
        self.fields["template"].queryset = serving  # type: ignore[attr-defined]


class ProjectRowFilter(RowFilter):
    search = forms.CharField(label=_("Search"), max_length=200, required=False)
    city = forms.TypedChoiceField(label=_("Region"), coerce=int, required=False)
    size = forms.ChoiceField(
        label=_("Size of the reservoir"), choices=[("", "---------"), *Size.choices], required=False
    )
    budget_year = forms.TypedChoiceField(label=_("Budget year"), coerce=int, required=False)
    counted = forms.ChoiceField(
        label=_("Counted as"),
        choices=[("", "---------"), *((field.name, field.meaning) for field in COUNTS)],
        required=False,
    )

    def __init__(self, *args: Any, snapshot: Snapshot, groups: dict[str, Any]) -> None:
        super().__init__(*args)
        self.snapshot = snapshot
        for name in ("city", "budget_year"):
            choices = [("", "---------"), *((row["id"], row["name"]) for row in groups[name])]
            self.fields[name].choices = choices  # type: ignore[attr-defined]

    def narrow(self, rows: list[Any]) -> list[Any]:
        """`rows` stand for the snapshot's projects, in their order."""
        asked = self.cleaned_data
        holds = conditions(self.snapshot.period).get(asked["counted"], bool)
        return [
            row
            for row, stored in zip(rows, self.snapshot.content["projects"], strict=True)
            if holds(stored)
            and all(stored[name] == asked[name] for name in ("city", "size", "budget_year") if asked[name])
            and all(
                word in f"{stored['name']} {stored['code']}".casefold() for word in asked["search"].casefold().split()
            )
        ]
