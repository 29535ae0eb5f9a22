"""The form for a province's constants and its catalogue of works."""

from itertools import count
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.forms import EditorRegionForm
from apps.core.fields import QuantityField
from apps.core.forms import VersionedForm
from apps.core.roles import ADMINISTRATORS
from apps.core.tables import units
from apps.core.text import WAN, in_wan, rough, significant, translate
from apps.dams.condition import QUESTIONS
from apps.screening import constant_tables, wording
from apps.screening.models import ScreeningSet
from apps.screening.selectors import fitted_rate
from damrisk.screening import CATALOGUE, Work
from damrisk.screening.constants import TABLE
from damrisk.screening.facts import MENDABLE
from damrisk.screening.works import CAPACITIES_M3, COST_RANGE_YUAN

_COSTS = [f"cost{at}" for at in range(len(CAPACITIES_M3))]


def _title(work: Work | None) -> object:
    return wording.work_name(work.name) if work else _("Add a work")


class ConstantsForm(VersionedForm):
    """Cleans to `version`, `note`, `values` and `works`, as `update_set` takes them."""

    note = forms.CharField(
        label=_("Where the changed values come from"), widget=forms.Textarea, required=False, max_length=4000
    )

    def __init__(self, *args: Any, row: ScreeningSet) -> None:
        constants = row.constants
        super().__init__(*args)
        self.initial = {"version": row.version, "note": row.note, **constants.values}
        for key, (_default, limits) in TABLE.items():
            self.fields[key] = QuantityField(label=constant_tables.label_of(key), limits=limits)
            self.fields[key].widget.attrs["aria-label"] = constant_tables.label_of(key)
        self.fitted = fitted_rate(row.region)
        if self.fitted:
            label = _("Use the rate of this province's %(count)d counted dams: %(rate)s people per 10,000 m³")
            words = {"count": self.fitted[1], "rate": rough(self.fitted[0])}
            self.fields["use_fitted"] = forms.BooleanField(label=label % words, required=False)
        # A removed default keeps its row, so that it can be taken up again.
        self.works: dict[str, Work | None] = {work.key: work for work in (*CATALOGUE, *constants.works)}
        self.works[next(key for number in count(1) if (key := f"own-{number}") not in self.works)] = None
        for key, work in self.works.items():
            self._add_work(key, work, is_used=work in constants.works)

    def _add_work(self, key: str, work: Work | None, *, is_used: bool) -> None:
        fields: dict[str, forms.Field] = {
            "name": forms.CharField(label=_("Name"), max_length=100, help_text=_("Clear it to leave the work out.")),
            **{
                name: QuantityField(
                    label=_("Cost at %(capacity)s × 10,000 m³ (10,000 yuan)") % {"capacity": in_wan(capacity)},
                    quantity=units.MONEY,
                    scale=WAN,
                    limits=COST_RANGE_YUAN,
                )
                for name, capacity in zip(_COSTS, CAPACITIES_M3, strict=True)
            },
        }
        if not (work and work.removes_dam):
            fields |= {
                "warning_hours": QuantityField(label=_("Warning time that it gives (hours)"), limits=(0, 24)),
                "restores_class": forms.BooleanField(label=_("It makes the dam class 1")),
                "mends": forms.MultipleChoiceField(
                    label=_("Answers that it makes good"),
                    choices=[(name, QUESTIONS[name].label) for name in MENDABLE],
                    widget=forms.CheckboxSelectMultiple,
                ),
            }
        stored = work.to_dict() | dict(zip(_COSTS, work.costs_yuan, strict=True)) if work else {}
        stored["name"] = wording.work_name(work.name) if work and is_used else ""
        for name, field in fields.items():
            field.required, field.initial = False, stored.get(name)
            if name != "mends":  # each of its boxes has a label of its own
                field.widget.attrs["aria-label"] = f"{_title(work)} · {field.label}"
            self.fields[f"{key}:{name}"] = field

    def groups(self) -> list[tuple[constant_tables.Group, list[Any]]]:
        return [
            (group, [(label, [self[key] for key in keys]) for label, keys in group.rows])
            for group in constant_tables.GROUPS
        ]

    def work_rows(self) -> list[tuple[object, list[forms.BoundField], bool]]:
        """Each work's title, its fields, and whether one of them is wrong."""
        rows = []
        for key, work in self.works.items():
            fields = [self[name] for name in self.fields if name.startswith(f"{key}:")]
            rows.append((_title(work), fields, any(field.errors for field in fields)))
        return rows

    def clean(self) -> dict[str, Any]:
        typed = self.cleaned_data
        if self.errors:
            return typed
        values = {key: typed[key] for key in TABLE}
        if self.fitted and typed["use_fitted"]:
            values["people_per_wan_m3"] = significant(self.fitted[0], 2)
        works = [work.to_dict() for key in self.works if (work := self._work(key))]
        return {
            "version": typed["version"],
            "note": typed["note"].replace("\r\n", "\n"),
            "values": values,
            "works": works,
        }

    def _work(self, key: str) -> Work | None:
        old, prefix = self.works[key], f"{key}:"
        typed = {
            name.removeprefix(prefix): value for name, value in self.cleaned_data.items() if name.startswith(prefix)
        }
        if not typed["name"]:
            if old is None and any(typed.values()):
                self.add_error(f"{prefix}name", _("Give the new work a name."))
            return None
        if blank := [name for name in _COSTS if typed[name] is None]:
            self.add_error(prefix + blank[0], forms.Field.default_error_messages["required"])
            return None
        costs = tuple(typed.pop(name) for name in _COSTS)
        if old and typed["name"] == wording.work_name(old.name):
            typed["name"] = old.name  # so that a standard name is still shown in each reader's language
        try:
            return Work(key=key, costs_yuan=costs, removes_dam=bool(old and old.removes_dam), **typed)
        except damrisk.InputError as error:
            self.add_error(prefix + ("mends" if error.field == "mends" else _COSTS[0]), translate(error.message))
            return None


class ProvinceForm(EditorRegionForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["region"].queryset = editable_provinces(options["user"])  # type: ignore[attr-defined]


def editable_provinces(user: Any) -> Any:
    return user.regions_with(ADMINISTRATORS).filter(parent=None)
