"""A plan's years as they stand today, and whether a plan or a programme would overcommit one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.approvals.signable import PENDING, Status
from apps.core.money import shown_in_wan
from apps.funding.models import Plan, Programme
from apps.funding.plans.ledger import Funded, Ledger, Opening, total_by_year
from apps.portfolio.phasing import instalments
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


class Today:
    """A plan's budgets against today's programmes, contracts and payments."""

    def __init__(self, plan: Plan) -> None:
        self.plan, given = plan, Opening(**plan.opening)
        self.ledger = Ledger(plan.region_id, plan.years, given.since)
        self._carried_fen = self.ledger.opening(given).carried_fen

    def years(self, works: Sequence[Funded], new_fen: Sequence[int] = ()) -> list[Year]:
        """With these works as the commitments."""
        committed = total_by_year(self.ledger.commitments(works), self.plan.other_fen)
        terms = replace(self.plan.terms, carried_fen=self._carried_fen, committed_fen=committed)
        return terms.years(self.plan.first_year, self.plan.scenario.budgets_fen, new_fen)

    @cached_property
    def with_planned_works(self) -> list[Year]:
        """The new works are the plan's own, for the years whose programme is still to be decided."""
        funded = {each.dam for each in self.ledger.works if each.stage not in ("accepted", "cancelled")}
        rows = self.plan.works.exclude(year__in=decided(self.plan.region_id))
        planned = rows.values_list("dam", "year", "cost_fen", "phasing")
        works = [(year or 0, instalments(fen, phasing)) for dam, year, fen, phasing in planned if dam not in funded]
        return self.years(self.ledger.works, by_year(works, self.plan.years))


def lacking(years: Sequence[Year], reserves_until: int = 0) -> dict[int, int]:
    """By year, the fen missing by its end. The reserves of the years up to `reserves_until` may be spent."""
    found, released = {}, 0
    for row in years:
        released += row.reserve_fen if row.year <= reserves_until else 0
        if row.left_fen + released < 0:
            found[row.year] = -row.left_fen - released
    return found


class Share(NamedTuple):
    """A programme's part of one year's money, in fen. Both figures run from the plan's first year to this one's end."""

    year: int
    own_fen: int  # in this year alone
    left_fen: int


class Charge:
    """What a programme takes of the plan in force. An amendment may draw on the reserves so far."""

    def __init__(self, programme: Programme, plan: Plan) -> None:
        self.programme, self.plan, today = programme, plan, Today(plan)
        others = today.ledger.apart_from(programme.year)
        amended = today.ledger.as_approved_by(programme.amends) if programme.amends else ()
        self._without = today.years(others)
        self._before = today.years([*others, *amended])
        self._after = today.years([*others, *today.ledger.as_approved_by(programme)])
        # A year's reserve is free once that year is over.
        self._until = max(programme.year, timezone.localdate().year) - (not programme.amends_id)

    @classmethod
    def of(cls, programme: Programme) -> "Charge | None":
        """None if the region has no plan that the programme's money comes from."""
        plan = in_force(programme.region_id)
        return cls(programme, plan) if plan and plan.opening["since"] <= programme.year <= plan.years[-1] else None

    @property
    def shares(self) -> Iterator[Share]:
        released = 0
        for without, after in zip(self._without, self._after, strict=True):
            released += after.reserve_fen if after.year <= self._until else 0
            if after.year >= self.programme.year:
                yield Share(after.year, after.committed_fen - without.committed_fen, after.left_fen + released)

    @property
    def overcommitted(self) -> dict[int, int]:
        """By year, the fen that it would lack. A year that lacks money anyway counts only if this adds to that."""
        before, after = (lacking(years, self._until) for years in (self._before, self._after))
        return {year: fen for year, fen in after.items() if fen > before.get(year, 0)}

    @property
    def from_reserve_fen(self) -> int:
        """What an amendment takes of the reserves, beyond what was taken before."""
        ordinary = self._until - 1 if self.programme.amends_id else self._until
        before, after = (max(lacking(years, ordinary).values(), default=0) for years in (self._before, self._after))
        return max(after - before, 0)


def overcommitments(lacks: dict[int, int]) -> Iterator[str]:
    for year, fen in lacks.items():
        message = _("By the end of %(year)d the works would need %(amount)s × 10,000 yuan more than the plan has.")
        yield message % {"year": year, "amount": shown_in_wan(fen)}


def programme_faults(programme: Programme) -> Iterator[str]:
    if programme.is_draft and not programme.amends_id and programme.plan and programme.plan.status != Status.APPROVED:
        yield _(
            "The five-year plan that it was drawn from has been replaced. Discard it, and draw it from the new plan."
        )
    elif (charge := Charge.of(programme)) and charge.overcommitted:
        yield from overcommitments(charge.overcommitted)
        yield _("Take works out of the programme, or first revise the five-year plan with a larger budget.")
