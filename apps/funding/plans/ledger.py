"""A region's money as its programmes and projects stand today: what is carried over, and what is still to be paid.

The account is kept in cash. Whatever earlier years were given and did not pay is carried over, and whatever the works
still need is a commitment. So a late payment moves both alike, and leaves the money for new works as it was.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from django.db.models import F, Q, Sum
from django.db.models.functions import ExtractYear
from django.utils import timezone

from apps.approvals.signable import PENDING
from apps.funding.costs import expected_cost
from apps.funding.models import Line, Payment, Programme, Project
from apps.funding.selectors import finish_year
from apps.portfolio.phasing import instalments

Stage = Project.Stage


class Opening(NamedTuple):
    """How the money that is carried into a plan's first year comes about, in fen."""

    since: int  # the first year of the region's first plan
    earlier_fen: int = 0  # what the plans before this one gave for the years before it, less other commitments
    added_fen: int = 0
    lapsed_fen: int = 0
    brought_fen: int = 0  # the sum of the commitments' own
    paid_fen: int = 0  # before the first year

    @property
    def carried_fen(self) -> int:
        return self.earlier_fen + self.added_fen - self.lapsed_fen + self.brought_fen - self.paid_fen


class Funded(NamedTuple):
    """Works in a programme that is approved or being signed. The last four are None until it is approved."""

    dam: int
    name: str
    measure: str
    region: int  # its programme's
    year: int
    approved_fen: int
    phasing: list[int]
    cost_fen: int  # as now expected
    project: int | None = None
    stage: str | None = None
    planned_finish_on: date | None = None
    accepted_on: date | None = None


class Total(NamedTuple):
    """What some works need, in fen."""

    before: int  # to have been paid in all before the first year; 0 once the year before it is over
    by_year: list[int]

    def plus(self, other: "Total") -> "Total":
        return Total(self.before + other.before, [a + b for a, b in zip(self.by_year, other.by_year, strict=True)])


class Commitment(NamedTuple):
    """As stored in `Plan.commitments`. `by_year` is what is still to be paid in each of the plan's years."""

    dam: int
    name: str
    measure: str
    project: int | None
    stage: str | None
    year: int
    finish_year: int
    approved_fen: int
    cost_fen: int
    paid_fen: int  # before the plan's first year
    by_year: list[int]
    brought_fen: int = 0  # of the approved amount, what budgets outside the region's plans have paid for
    why_later: str = ""
    why_dearer: str = ""

    @property
    def is_over(self) -> bool:
        return self.stage in (Stage.ACCEPTED, Stage.CANCELLED)


_OF_LINE = (
    "entry__name",
    "entry__code",
    "measure_name",
    "programme__region",
    "programme__year",
    "amount_fen",
    "phasing",
)


def _funded(dam: int, name: str, code: str, *rest: Any) -> Funded:
    return Funded(dam, name or code, *rest)


def _of_lines(**where: Any) -> list[Funded]:
    rows = Line.objects.funded().filter(**where).values_list("dam", *_OF_LINE, F("amount_fen"))
    return [_funded(*row) for row in rows]


class Ledger:
    """The works of a region's programmes, read once and charged to the given years.

    Those of a region that was merged into it count too. Its own budgets paid up to its last programme's year.
    """

    def __init__(self, region_id: int, years: range, since: int) -> None:
        self.region_id, self.years, self.since, self._now = region_id, years, since, timezone.localdate().year
        family = Programme.objects.filter(Q(region=region_id) | Q(region__merged_into=region_id), year__lte=years[-1])
        projects = Project.objects.filter(line__programme__in=list(family.values_list("pk", flat=True))).order_by("pk")
        timing = ("pk", "stage", "planned_finish_on", "accepted_on")
        rows = projects.values_list("dam", *(f"line__{name}" for name in _OF_LINE), expected_cost(), *timing)
        signing = family.filter(status__in=PENDING, amends=None)
        works = (*(_funded(*row) for row in rows), *_of_lines(programme__in=list(signing)))
        self.works = [each for each in works if not self._was_settled_before(each)]
        ends = sorted((each.year + 1, each.region) for each in self.works if each.region != region_id)
        self._charged_from = {region: max(year, since) for year, region in ends}
        # A reversal is dated on the day of the correction, so a wrong payment and its reversal are both left out.
        payments = Payment.objects.filter(project__in=projects, kind=Payment.Kind.PAYMENT, reverses=None, reversal=None)
        sums = payments.order_by().values_list("project", ExtractYear("made_on")).annotate(Sum("amount_fen"))
        self._paid: dict[int | None, Counter[int]] = defaultdict(Counter)
        for project, year, fen in sums:
            self._paid[project][year] += fen

    def _was_settled_before(self, works: Funded) -> bool:
        is_finished = works.accepted_on is not None and works.accepted_on.year < self.since
        return works.year < self.since and (is_finished or works.stage == Stage.CANCELLED)

    def opening(self, given: Opening) -> Opening:
        """Fill in what the projects say."""
        return given._replace(
            brought_fen=sum(map(self._brought, self.works)),
            paid_fen=sum(self._paid_before(each, self.years[0]) for each in self.works),
        )

    def _brought(self, works: Funded) -> int:
        count = self._charged_from.get(works.region, self.since) - works.year
        return sum(instalments(works.approved_fen, works.phasing)[:count]) if count > 0 else 0

    def total(self, works: Iterable[Funded]) -> Total:
        """Add up what these works need, without making a commitment of each."""
        years, earlier = self.years, range(self.years[0] - 1, self.years[-1])
        before, sums = 0, [0] * len(years)
        for each in works:
            if each.project not in self._paid and years[0] <= each.year == self._finish(each):  # the usual, quickly
                sums[each.year - years[0]] += each.cost_fen
                continue
            if earlier[0] >= self._now:
                before += self._due(each, earlier)[0]
            for number, fen in enumerate(self._by_year(each)):
                sums[number] += fen
        return Total(before, sums)

    def commitments(self) -> list[Commitment]:
        return list(map(self._charged, self.works))

    def _is_of(self, works: Funded, year: int) -> bool:
        return (works.region, works.year) == (self.region_id, year) and works.stage != Stage.CANCELLED

    def apart_from(self, year: int) -> list[Funded]:
        """All but the live works of that year's programme."""
        return [each for each in self.works if not self._is_of(each, year)]

    def as_approved_by(self, programme: Programme, *, with_overruns: bool = True) -> Iterator[Funded]:
        """The programme's works at its own amounts, with what their projects have learnt of their cost and dates."""
        projects = {each.dam: each for each in self.works if self._is_of(each, programme.year) and each.project}
        for line in _of_lines(programme=programme):
            known, cost = projects.get(line.dam, line), line.approved_fen
            if known.cost_fen < known.approved_fen:  # a final account
                cost = min(cost, known.cost_fen)
            elif known.cost_fen > known.approved_fen and with_overruns:
                cost = max(cost, known.cost_fen)
            yield known._replace(approved_fen=line.approved_fen, phasing=line.phasing, cost_fen=cost)

    def _paid_before(self, works: Funded, year: int) -> int:
        paid = self._paid.get(works.project)
        return sum(fen for paid_in, fen in paid.items() if paid_in < year) if paid else 0

    def _finish(self, works: Funded) -> int:
        return finish_year(works.year, works.phasing, works.planned_finish_on, works.accepted_on, this_year=self._now)

    def _due(self, works: Funded, years: range) -> list[int]:
        """By the end of each year, what should have been paid in all, or has been if that is more."""
        due = _due_by_year_end(works, self._paid_before(works, years[0]), self._finish(works), years)
        if works.project not in self._paid:
            return due
        return [max(fen, self._paid_before(works, year + 1)) for year, fen in zip(years, due, strict=True)]

    def _by_year(self, works: Funded) -> list[int]:
        so_far = [self._paid_before(works, self.years[0]), *self._due(works, self.years)]
        return [after - before for before, after in pairwise(so_far)]

    def _charged(self, works: Funded) -> Commitment:
        names = ("dam", "name", "measure", "project", "stage", "year", "approved_fen", "cost_fen")
        return Commitment(
            **{name: getattr(works, name) for name in names},
            finish_year=self._finish(works),
            paid_fen=self._paid_before(works, self.years[0]),
            by_year=self._by_year(works),
            brought_fen=self._brought(works),
        )


def _due_by_year_end(works: Funded, paid_fen: int, finish: int, years: range) -> list[int]:
    """What should have been paid in all by the end of each year. By the last, that is the whole cost.

    Works on time keep their instalments, and pay any overrun when they finish. What late works still need is spread
    evenly up to their new finish.
    """
    start, cost = max(works.year, years[0]), works.cost_fen
    if finish <= start:
        return [cost * (year >= start) for year in years]
    planned = dict(enumerate(accumulate(instalments(works.approved_fen, works.phasing)), works.year))
    due = []
    for year in years:
        if year < start:
            due.append(0)
        elif year >= finish or year == years[-1]:
            due.append(cost)
        elif finish > max(planned) and works.planned_finish_on:
            due.append(paid_fen + (cost - paid_fen) * (year - start + 1) // (finish - start + 1))
        else:
            due.append(min(cost, planned.get(year, works.approved_fen)))
    return due


def stored(rows: Sequence[Mapping[str, Any]]) -> list[Commitment]:
    return [Commitment(**row) for row in rows]


class Known:
    """An earlier plan's commitments, in which to find the same works again. Works being signed had no project yet."""

    def __init__(self, rows: Sequence[Mapping[str, Any]]) -> None:
        self.rows = {row.project or (row.dam, row.year): row for row in stored(rows)}

    def take(self, row: Commitment | Funded) -> Commitment | None:
        """Remove the row that stands for these works, and return it."""
        return self.rows.pop(row.project or 0, None) or self.rows.pop((row.dam, row.year), None)
