"""The form of a partial reinforcement's elements."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core.figures.reader import trail
from apps.core.money import MoneyField, shown_in_wan
from apps.measures import partial_reinforcement, wording


class ElementsForm(forms.Form):
    """The money at hand, and a cost and a tick for each element."""

    money_fen = MoneyField(label=_("Money at hand (10,000 yuan)"), required=False)
    other_cost_fen = MoneyField(label=_("Other costs, such as design (10,000 yuan)"), required=False)
    review_id = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, *data: Any, elements: list[partial_reinforcement.Element], **options: Any) -> None:
        super().__init__(*data, **options)
        self.elements = elements
        for element in elements:
            code, title = element["code"], f"{element['code']} {element['name']}"
            self.fields[f"cost_{code}"] = cost = MoneyField(required=False)
            self.fields[f"take_{code}"] = tick = forms.BooleanField(required=False)
            cost.widget.attrs["aria-label"] = trail(title, wording.ELEMENT_COST)
            tick.widget.attrs["aria-label"] = title

    def rows(self) -> list[tuple[partial_reinforcement.Element, forms.BoundField, forms.BoundField]]:
        return [(each, self[f"cost_{each['code']}"], self[f"take_{each['code']}"]) for each in self.elements]

    def costs(self) -> dict[str, int]:
        typed = {each["code"]: self.cleaned_data[f"cost_{each['code']}"] for each in self.elements}
        return {code: cost for code, cost in typed.items() if cost is not None}

    def ticked(self) -> dict[str, int]:
        costs = self.costs()
        codes = [each["code"] for each in self.elements if self.cleaned_data[f"take_{each['code']}"]]
        if lacking := [code for code in codes if code not in costs]:
            raise ValidationError({f"cost_{code}": _("A ticked element needs a cost.") for code in lacking})
        if not codes:
            raise ValidationError(_("Tick at least one element."))
        return {code: costs[code] for code in codes}

    @property
    def other_fen(self) -> int:
        return int(self.cleaned_data["other_cost_fen"] or 0)

    def capital_fen(self) -> int:
        """The ticked elements and the other costs. Refuses more than the money at hand."""
        money, capital = self.cleaned_data.get("money_fen"), sum(self.ticked().values()) + self.other_fen
        if money is not None and capital > money:
            message = gettext("The measure would cost %(over)s × 10,000 yuan more than the money at hand.")
            raise ValidationError({"money_fen": message % {"over": shown_in_wan(capital - money)}})
        return capital

    def tick(self, elements: list[partial_reinforcement.Element]) -> None:
        untouched = {name: self.data[name] for name in self.data if not name.startswith("take_")}
        self.data = untouched | {f"take_{element['code']}": "on" for element in elements}
