"""Says in words which constraint of an allocation cannot be met."""

from collections.abc import Callable, Hashable

from django.utils.translation import gettext as _

from apps.core.money import shown_in_wan
from damrisk.allocation import Unmet


def describe_unmet(unmet: Unmet, region_name: Callable[[Hashable], str], first_year: int | None = None) -> str:
    """The amount is in fen. Years are counted from 1, unless the first one's calendar year is given."""
    values: dict[str, object] = {"amount": shown_in_wan(unmet.amount)}
    if unmet.kind == "minimum":
        values["region"] = region_name(unmet.where)
        text = _("The minimum for %(region)s cannot be met: spending there falls short by %(amount)s × 10,000 yuan.")
    elif unmet.kind == "maximum":
        values["region"] = region_name(unmet.where)
        text = _("The maximum for %(region)s is %(amount)s × 10,000 yuan too low for what must be spent there.")
    elif isinstance(unmet.where, int):
        values["year"] = unmet.where + (1 if first_year is None else first_year)
        text = _("The budget of year %(year)s is %(amount)s × 10,000 yuan short of what must be spent.")
    else:
        text = _("The budget is %(amount)s × 10,000 yuan short of what must be spent.")
    return text % values
