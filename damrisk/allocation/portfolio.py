"""What is to be allocated, and the answer."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from math import inf, isfinite
from typing import Literal, NamedTuple

from damrisk.messages import N_, InputError

MAX_YEARS = 5
MAX_MONEY = 2**53  # so that sums are exact as floats and as 64-bit integers
_ROUNDING = 1e-12


class Option(NamedTuple):
    """A measure for a dam. A combination of measures is an option of its own."""

    dam: Hashable
    measure: Hashable
    cost: int
    reduction: float
    region: Hashable = ""


class Timing(NamedTuple):
    """When an option's money is spent, and what it costs once built.

    ``phases`` is the money in the start year and each following one; without any, it is all spent in one year.
    ``earliest`` is the first year in which it may start, counted from 0.
    ``running`` is the present value of its yearly costs and lost benefits.
    """

    phases: tuple[int, ...] = ()
    earliest: int = 0
    running: int = 0

    @property
    def lag(self) -> int:
        """The years from the start to the year of completion."""
        return max(len(self.phases) - 1, 0)


_AT_ONCE = Timing()


class Choice(NamedTuple):
    """A chosen option, and the year in which it starts, counted from 0."""

    option: Option
    year: int


class Mandate(NamedTuple):
    """A dam that comes before the others. Those of a lower ``turn`` come first.

    ``worth`` says by measure how much it does for the dam. The measures that are worth most are what the dam needs.
    ``deadline`` is the year, counted from 0, by whose end that should be complete. A dam that ``is_urgent`` or late
    is served as early as possible. For any other, each year that is on time will do.
    """

    dam: Hashable
    worth: Mapping[Hashable, float]
    turn: int = 0
    deadline: int | None = None
    is_urgent: bool = True


@dataclass(frozen=True)
class Portfolio:
    """``budgets`` has one amount a year, and the reduction of works completed in year t counts 1/(1 + rate)ᵗ.

    ``mandatory`` dams each get a measure if the budget allows. ``pinned`` dams must: the one named, or any for None.
    A regional minimum or maximum is the money spent there over all years.

    ``mandates`` take the place of ``mandatory`` where not every measure will do. Turn by turn, their dams all get what
    they need if the money allows, and as early as it allows. Money that they cannot use goes to the other dams.

    ``timings`` are by dam and measure. Instalments after the last year are set aside in the last year. ``committed``
    money comes off each year's budget first. Unspent money passes to the next year only if it ``carries_over``.
    Each unit of an option's running costs takes ``running_price`` off its reduction.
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
    timings: Mapping[tuple[Hashable, Hashable], Timing] = field(default_factory=dict)
    committed: Sequence[int] = ()
    carries_over: bool = False
    running_price: float = 0.0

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
        self._check_years()
        if self.timings:
            self._check_timings(seen)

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

    def _check_years(self) -> None:
        _check_money(self.committed, "committed")
        if len(self.committed) > len(self.budgets):
            raise InputError(N_("There are commitments for more years than there are budgets."), field="committed")
        if not 0 <= self.running_price < inf:
            raise InputError(
                N_("The price of running costs must be a number, and not negative."), field="running_price"
            )
        for mandate in self.mandates:
            if mandate.deadline is not None and type(mandate.deadline) is not int:
                message = N_("The deadline of dam %(dam)s must be a whole number of years.")
                raise InputError(message, field="mandates", dam=str(mandate.dam))

    def _check_timings(self, seen: Collection[tuple[Hashable, Hashable]]) -> None:
        if unknown := [key for key in self.timings if key not in seen]:
            message = N_("There is a timing for %(option)s, but no such measure.")
            raise InputError(message, field="timings", option=str(unknown[0]))
        _check_money([amount for timing in self.timings.values() for amount in timing.phases], "phases")
        _check_money([timing.running for timing in self.timings.values()], "running")
        for option in self.options:
            phases, earliest, _running = self.timing(option)
            if phases and sum(phases) != option.cost:
                message = N_("The phases of measure %(measure)s at dam %(dam)s do not add up to its cost.")
            elif type(earliest) is not int or earliest < 0:
                message = N_("The earliest year of measure %(measure)s at dam %(dam)s must be a whole number from 0.")
            else:
                continue
            raise InputError(message, field="timings", dam=str(option.dam), measure=str(option.measure))
        if self.pinned:
            ready = {option.dam for option in self.usable()}
            for option in self.options:
                if option.dam in self.pinned and option.dam not in ready and not self._can_start(option):
                    message = N_("Dam %(dam)s is pinned, but its works cannot start within the years of the plan.")
                    raise InputError(message, field="pinned", dam=str(option.dam))

    @cached_property
    def is_rolling(self) -> bool:
        """Whether it has anything of a rolling plan: timings, commitments, carry-over or deadlines."""
        has_deadlines = any(mandate.deadline is not None or not mandate.is_urgent for mandate in self.mandates)
        return bool(self.timings or self.committed or self.carries_over or self.running_price or has_deadlines)

    @property
    def free_money(self) -> list[int]:
        """Each year's budget less its commitments, which may be negative."""
        return [budget - promised for budget, promised in zip_longest(self.budgets, self.committed, fillvalue=0)]

    def timing(self, option: Option) -> Timing:
        return self.timings.get(option[:2], _AT_ONCE)

    def spending(self, chosen: Collection[Choice]) -> list[int]:
        """Return the money that these works take in each year."""
        spent, last = [0] * len(self.budgets), len(self.budgets) - 1
        for option, start in chosen:
            for year, amount in enumerate(self.timing(option).phases or (option.cost,), start):
                spent[min(year, last)] += amount
        return spent

    def lacking(self, spent: Sequence[int] = ()) -> list[int]:
        """Return the least and latest extra money with which each year could pay its commitments and this."""
        extra, carried = [], 0
        for money, amount in zip_longest(self.free_money, spent, fillvalue=0):
            left = carried + money - amount
            extra.append(max(-left, 0))
            carried = max(left, 0) if self.carries_over else 0
        return extra

    def check_commitments(self) -> None:
        if unmet := [Unmet("budget", year, amount) for year, amount in enumerate(self.lacking()) if amount]:
            raise InfeasibleError(unmet)

    def net_reduction(self, option: Option) -> float:
        """Return the reduction less the price of running costs. What is only rounding away from 0 is 0."""
        net = option.reduction - self.running_price * self.timing(option).running
        return net if abs(net) > _ROUNDING * abs(option.reduction) else 0.0

    def _can_start(self, option: Option) -> bool:
        return self.timing(option).earliest < len(self.budgets)

    def usable(self) -> list[Option]:
        """A measure that raises risk is taken only if it is pinned by name."""
        excluded, pinned = set(self.excluded), self.pinned
        return [
            option
            for option in (filter(self._can_start, self.options) if self.timings else self.options)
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

    ``value`` alone is net of running costs. ``cost`` is the capital, and ``spent`` is its part in each year.

    With a ``shortfall``, the budget cannot cover every mandatory dam, and goes to mandatory and pinned dams alone.
    Under mandates it is the money missing for all that their dams need, and ``capped`` names the regional maximums
    that are too low for it. The bound is then on the plans that serve the mandates as well as this one.
    ``missing`` is the extra money in each year with which they would get it, by every deadline that works can meet.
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
    spent: tuple[int, ...] = ()
    missing: tuple[int, ...] = ()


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
