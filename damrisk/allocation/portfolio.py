"""What is to be allocated, and the answer."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, isfinite
from typing import Literal, NamedTuple

from damrisk.messages import N_, InputError

MAX_YEARS = 5
MAX_MONEY = 2**53  # so that sums are exact as floats and as 64-bit integers


class Option(NamedTuple):
    """A measure for a dam. A combination of measures is an option of its own."""

    dam: Hashable
    measure: Hashable
    cost: int
    reduction: float
    region: Hashable = ""


class Choice(NamedTuple):
    """A chosen option, and the year of its budget, counted from 0."""

    option: Option
    year: int


class Mandate(NamedTuple):
    """A dam that comes before the others. Those of a lower ``turn`` come first.

    ``worth`` says by measure how much it does for the dam. The measures that are worth most are what the dam needs.
    """

    dam: Hashable
    worth: Mapping[Hashable, float]
    turn: int = 0


@dataclass(frozen=True)
class Portfolio:
    """``budgets`` has one amount a year; money is not carried over, and year t's reduction counts 1/(1 + rate)ᵗ.

    ``mandatory`` dams each get a measure if the budget allows. ``pinned`` dams must: the one named, or any for None.
    A regional minimum or maximum is the money spent there over all years.

    ``mandates`` take the place of ``mandatory`` where not every measure will do. Turn by turn, their dams all get what
    they need if the money allows, and as early as it allows. Money that they cannot use goes to the other dams.
    """

    options: Sequence[Option]
    budgets: Sequence[int]
    mandatory: Collection[Hashable] = ()
    pinned: Mapping[Hashable, Hashable | None] = field(default_factory=dict)
    excluded: Collection[Hashable] = ()
    minimums: Mapping[Hashable, int] = field(default_factory=dict)
    maximums: Mapping[Hashable, int] = field(default_factory=dict)
    discount_rate: float = 0.08
    mandates: Sequence[Mandate] = ()

    def __post_init__(self) -> None:
        if not 1 <= len(self.budgets) <= MAX_YEARS:
            raise InputError(N_("Give a budget for one to five years."), field="budgets")
        if not 0 <= self.discount_rate <= 1:
            raise InputError(N_("The discount rate must lie between 0 and 1."), field="discount_rate")
        _check_money(self.budgets, "budgets")
        _check_money(self.minimums.values(), "minimums")
        _check_money(self.maximums.values(), "maximums")
        _check_money([option.cost for option in self.options], "cost")
        seen, regions = set(), {}  # type: set[tuple[Hashable, Hashable]], dict[Hashable, Hashable]
        for dam, measure, _cost, reduction, region in self.options:
            if not isfinite(reduction):
                raise InputError(N_("Expected a number, but got “%(value)s”."), field="reduction", value=str(reduction))
            if (dam, measure) in seen:
                raise InputError(
                    N_("Dam %(dam)s has the measure %(measure)s twice."), dam=str(dam), measure=str(measure)
                )
            if regions.setdefault(dam, region) != region:
                raise InputError(N_("Dam %(dam)s is given in two regions."), dam=str(dam))
            seen.add((dam, measure))
        self._check_named_dams(seen, regions.keys())

    def _check_named_dams(self, seen: Collection[tuple[Hashable, Hashable]], dams: Collection[Hashable]) -> None:
        if self.mandates and self.mandatory:
            raise InputError(N_("Give either mandatory dams or mandates, not both."), field="mandates")
        if not all(0 <= worth < inf for mandate in self.mandates for worth in mandate.worth.values()):
            raise InputError(N_("A measure's worth must be a number, and not negative."), field="mandates")
        for dam, measure in self.pinned.items():
            if dam in self.excluded:
                raise InputError(N_("Dam %(dam)s is both pinned and excluded."), field="pinned", dam=str(dam))
            if dam not in dams or (measure is not None and (dam, measure) not in seen):
                raise InputError(N_("Dam %(dam)s is pinned, but has no such measure."), field="pinned", dam=str(dam))

    def usable(self) -> list[Option]:
        """A measure that raises risk is taken only if it is pinned by name."""
        excluded, pinned = set(self.excluded), self.pinned
        return [
            option
            for option in self.options
            if option.dam not in excluded
            and (option.reduction >= 0 if pinned.get(option.dam) is None else pinned[option.dam] == option.measure)
        ]

    def weight(self, year: int) -> float:
        return (1 + self.discount_rate) ** -year


def in_fixed_order(options: Sequence[Option]) -> list[Option]:
    """Sort by dam and measure, so that the order in which options were entered decides no tie."""
    try:
        return sorted(options)
    except TypeError:  # keys of mixed types
        return sorted(options, key=repr)


def _check_money(amounts: Collection[int], name: str) -> None:
    for amount in amounts:
        if type(amount) is not int or amount < 0:
            raise InputError(
                N_("Expected a whole amount of money, not negative, but got %(value)s."), field=name, value=repr(amount)
            )
    if sum(amounts) > MAX_MONEY:
        raise InputError(N_("The amounts add up to more than can be handled exactly."), field=name)


@dataclass(frozen=True)
class Plan:
    """``value`` is the discounted ``reduction``, and no plan can exceed ``bound``. ``gap`` is (bound − value) / bound.

    With a ``shortfall``, the budget cannot cover every mandatory dam, and goes to mandatory and pinned dams alone.
    Under mandates it is the money missing for all that their dams need, and ``capped`` names the regional maximums
    that are too low for it. The bound is then on the plans that serve the mandates as well as this one.
    ``price`` is the value that a further unit of money would buy in the first year, if plans could be fractional.
    ``tied`` has dams that an equally good plan was found to treat otherwise.
    """

    chosen: tuple[Choice, ...]
    cost: int
    reduction: float
    value: float
    bound: float
    gap: float
    shortfall: int = 0
    price: float = 0.0
    capped: tuple["Unmet", ...] = ()
    tied: frozenset[Hashable] = frozenset()
    timed_out: bool = False


class Unmet(NamedTuple):
    """A constraint that cannot be met, and the money that is missing. ``where`` is a region, or a budget's year."""

    kind: Literal["budget", "minimum", "maximum"]
    where: Hashable
    amount: int


class InfeasibleError(InputError):
    """No plan meets the constraints. ``unmet`` is empty if the time ran out before any plan was found."""

    def __init__(self, unmet: Sequence[Unmet]) -> None:
        super().__init__(
            N_("The constraints cannot all be met.")
            if unmet
            else N_("No plan that meets every constraint was found within the time limit.")
        )
        self.unmet = tuple(unmet)
        if unmet:
            self.add_note(f"Unmet: {self.unmet}")
