"""A plan's years as they stand today, and whether a plan or a programme would overcommit one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.approvals.signable import PENDING, Status
from apps.core.money import shown_in_wan
from apps.funding.models import Plan, Programme
from apps.funding.plans.ledger import Ledger, Opening, Total
from apps.portfolio.phasing import instalments
from apps.portfolio.scenarios.notices import notices_of
from apps.portfolio.scenarios.terms import Year, by_year


def in_force(region_id: int) -> Plan | None:
    return Plan.objects.filter(region=region_id, status=Status.APPROVED).select_related("scenario__run").first()


def decided(region_id: int) -> "dict[int, Programme]":
    """By year, the region's programmes that are approved or being signed. A pending amendment is left out."""
    rows = Programme.objects.filter(region=region_id, status__in=(*PENDING, Status.APPROVED))
    return {row.year: row for row in rows.exclude(status__in=PENDING, amends__isnull=False)}


def first_open_year(region_id: int, first_year: int) -> int:
    """The first of a plan's years after all those whose programme has been decided."""
    rows = Programme.objects.filter(region=region_id, status__in=(*PENDING, Status.APPROVED))
    last = rows.filter(year__range=(first_year, first_year + Plan.YEARS - 1)).aggregate(last=Max("year"))["last"]
    return int(last + 1) if last else first_year


def drawable_years(plan: Plan) -> list[int]:
    """The years without a programme, up to the first that has planned works and is not past.

    A later programme would close that year.
    """
    taken, planned, years = decided(plan.region_id), set(plan.works.values_list("year", flat=True)), []
    for year in plan.years:
        if year >= plan.terms.first_start and year not in taken:
            years.append(year)
            if year in planned and year >= timezone.localdate().year:
                break
    return years


class Today:
    """A plan's budgets against today's programmes, contracts and payments."""

    def __init__(self, plan: Plan) -> None:
        self.plan, given = plan, Opening(**plan.opening)
        self.ledger = Ledger(plan.region_id, plan.years, given.since)
        self._opening = self.ledger.opening(given)

    def years(self, works: Total, new_fen: Sequence[int] = ()) -> list[Year]:
        """With these works as the commitments."""
        committed = works.plus(Total(0, self.plan.other_fen)).by_year
        terms = replace(self.plan.terms, carried_fen=self._opening.carried_fen, committed_fen=committed)
        return terms.years(self.plan.first_year, self.plan.scenario.budgets_fen, new_fen)

    def lacking_before(self, works: Total) -> dict[int, int]:
        """What the year before the plan lacks, while that year lasts. It cannot borrow from the plan's own years."""
        opening, year = self._opening, self.plan.first_year - 1
        if not opening.since <= year >= timezone.localdate().year:
            return {}
        fen = works.before - opening.earlier_fen - opening.added_fen - opening.brought_fen
        return {year: fen} if fen > 0 else {}

    @cached_property
    def told(self) -> dict[str, Any]:
        return notices_of(self.plan.scenario)

    @cached_property
    def with_planned_works(self) -> list[Year]:
        """The new works are the plan's own, for the years whose programme is still to be decided."""
        rows = self.plan.works.exclude(year__in=decided(self.plan.region_id)).order_by()
        planned = rows.values_list("dam", "year", "cost_fen", "phasing")
        funded = self.told["funded"]
        works = [(year or 0, instalments(fen, phasing)) for dam, year, fen, phasing in planned if dam not in funded]
        return self.years(self.ledger.total(self.ledger.works), by_year(works, self.plan.years))


def lacking(years: Sequence[Year], reserves_until: int = 0) -> dict[int, int]:
    """By year, the fen missing by its end. The reserves of the years up to `reserves_until` may be spent."""
    found, released = {}, 0
    for row in years:
        released += row.reserve_fen if row.year <= reserves_until else 0
        if row.left_fen + released < 0:
            found[row.year] = -row.left_fen - released
    return found


class Share(NamedTuple):
    """A programme's part of one year's money, in fen. What is left has been carried from the years before."""

    year: int
    own_fen: int
    left_fen: int


class Charge:
    """What a programme takes of the plan in force. An amendment may draw on the reserves so far."""

    def __init__(self, programme: Programme, plan: Plan) -> None:
        self.programme, self.plan, self._today = programme, plan, Today(plan)
        ledger = self._today.ledger
        self._others = ledger.total(ledger.apart_from(programme.year))
        self._after = self._with(programme)
        # A year's reserve is free once that year is over.
        self._until = max(programme.year, timezone.localdate().year) - (not programme.amends_id)

    def _with(self, programme: Programme | None, *, with_overruns: bool = True) -> Total:
        ledger = self._today.ledger
        own = ledger.as_approved_by(programme, with_overruns=with_overruns) if programme else ()
        return self._others.plus(ledger.total(own))

    @classmethod
    def of(cls, programme: Programme) -> "Charge | None":
        """None if the region has no plan that the programme's money comes from."""
        plan = in_force(programme.region_id)
        return cls(programme, plan) if plan and plan.opening["since"] <= programme.year <= plan.years[-1] else None

    @property
    def shares(self) -> Iterator[Share]:
        released = 0
        for without, after in zip(*map(self._today.years, (self._others, self._after)), strict=True):
            released += after.reserve_fen if after.year <= self._until else 0
            if after.year >= self.programme.year:
                yield Share(after.year, after.committed_fen - without.committed_fen, after.left_fen + released)

    @cached_property
    def overcommitted(self) -> dict[int, int]:
        """By year, the fen that it would lack. A year that is short anyway counts only if more is approved for it."""
        programme, today = self.programme, self._today
        if not (lacks := today.lacking_before(self._after) | lacking(today.years(self._after), self._until)):
            return {}
        sides = [self._with(each, with_overruns=False) for each in (programme.amends, programme)]
        before, after = ({row.year: row.left_fen for row in today.years(works)} for works in sides)
        before[self.plan.first_year - 1], after[self.plan.first_year - 1] = (-works.before for works in sides)
        return {year: fen for year, fen in lacks.items() if after[year] < before[year]}

    @property
    def from_reserve_fen(self) -> int:
        """What an amendment takes of the year's reserve, beyond what was taken before."""

        def taken(works: Total) -> int:
            return max(lacking(self._today.years(works), self._until - 1).values(), default=0)

        if not self.programme.amends or not (after := taken(self._after)):
            return 0
        return max(after - taken(self._with(self.programme.amends)), 0)


def overcommitments(lacks: dict[int, int]) -> Iterator[str]:
    for year, fen in lacks.items():
        message = _("By the end of %(year)d the works would need %(amount)s × 10,000 yuan more than the plan has.")
        yield message % {"year": year, "amount": shown_in_wan(fen)}


def programme_faults(charge: Charge | None) -> Iterator[str]:
    if charge is None:
        return
    programme = charge.programme
    # One for a year that the new plan does not plan, such as one that was returned, can only come from the old.
    is_replaced = programme.plan_id not in (None, charge.plan.pk) and programme.year >= charge.plan.terms.first_start
    if programme.is_draft and not programme.amends_id and is_replaced:
        yield _(
            "The five-year plan that it was drawn from has been replaced. Discard it, and draw it from the new plan."
        )
    elif charge.overcommitted:
        yield from overcommitments(charge.overcommitted)
        yield _("Take works out of the programme, or first revise the five-year plan with more money.")
