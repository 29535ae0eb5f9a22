"""A region's projects by budget year: their money, and the risk that they promised to remove and did."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from math import fsum
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum

from apps.accounts.models import Area, Region
from apps.core.caching import remembered
from apps.funding.attribution import Reduction
from apps.funding.models import Payment, Project
from apps.funding.project_outcomes import Outcome, outcome_of, with_figures, with_outcome


@dataclass(frozen=True)
class Money:
    """After reversals. As in a project's ledger, what has arrived is unknown until some has been recorded."""

    year: int | None  # None in the total
    projects: int
    approved_fen: int
    arrived_fen: int | None
    paid_fen: int
    arrival_unknown: int  # projects


@dataclass(frozen=True)
class Delivered:
    """The projects that have an outcome. Each risk is summed over those with both its figures known."""

    year: int
    projects: int
    paid_fen: int
    life_promised: float | None
    life_achieved: float | None
    life_unknown: int
    economic_promised: float | None
    economic_achieved: float | None
    economic_unknown: int
    decommissioned: int  # of the projects
    life_re_estimated: float | None
    economic_re_estimated: float | None
    at_least: list[str]  # the sums that are lower bounds


def _projects(region: Region) -> QuerySet[Project]:
    return Project.objects.filter(Area([region.path]).holds(Project.region_path)).order_by()


def _payments(projects: QuerySet[Project], kind: str) -> QuerySet[Payment]:
    return Payment.objects.filter(project__in=projects, kind=kind).order_by()


def _paid_by_year(projects: QuerySet[Project]) -> dict[int, int]:
    sums = _payments(projects, Payment.Kind.PAYMENT).values_list("project__line__programme__year")
    return {year: int(fen) for year, fen in sums.annotate(Sum("amount_fen"))}


def money_by_year(region: Region) -> list[Money]:
    projects = _projects(region)
    paid = _paid_by_year(projects)
    arrived = defaultdict(list)
    receipts = _payments(projects, Payment.Kind.RECEIPT).values_list("project__line__programme__year", "project")
    for year, _project, fen in receipts.annotate(fen=Sum("amount_fen")).filter(fen__gt=0):
        arrived[year].append(int(fen))
    approved = Sum("line__amount_fen", filter=~Q(stage=Project.Stage.CANCELLED), default=0)
    years = projects.values_list("line__programme__year").annotate(count=Count("pk"), approved=approved)
    return [
        Money(year, count, int(fen), sum(arrived[year]) or None, paid.get(year, 0), count - len(arrived[year]))
        for year, count, fen in sorted(years)
    ]


def total(years: list[Money]) -> Money:
    return Money(
        year=None,
        projects=sum(row.projects for row in years),
        approved_fen=sum(row.approved_fen for row in years),
        arrived_fen=sum(row.arrived_fen or 0 for row in years) or None,
        paid_fen=sum(row.paid_fen for row in years),
        arrival_unknown=sum(row.arrival_unknown for row in years),
    )


def delivered_by_year(region: Region) -> list[Delivered]:
    assessed = with_outcome(_projects(region))

    def compute() -> dict[int, dict[str, Any]]:
        found: dict[int, list[Outcome]] = defaultdict(list)
        projects, counted = Counter[int](), dict[tuple[int, int], int]()
        for project in with_figures(assessed).select_related("line__programme").order_by("-accepted_on", "-pk"):
            if outcome := outcome_of(project):
                outcomes, dam = found[project.line.programme.year], project.dam
                projects[project.line.programme.year] += 1
                # Two records of one reservoir, funded on one ranking, both start from the same risk.
                if counted.setdefault((dam.merged_into_id or dam.pk, project.line.entry.run_id), dam.pk) == dam.pk:
                    outcomes.append(outcome)
        return {year: _sums(outcomes) | {"projects": projects[year]} for year, outcomes in found.items()}

    # An outcome follows from a signed line and a signed assessment, both frozen.
    sources = list(assessed.order_by("pk").values_list("line", "assessment_after", "dam__merged_into"))
    years, paid = remembered(["outcomes", sources], compute, scope=None), _paid_by_year(assessed)
    return [Delivered(year=year, paid_fen=paid.get(year, 0), **sums) for year, sums in sorted(years.items())]


def _sums(outcomes: list[Outcome]) -> dict[str, Any]:
    decommissioned = sum(outcome.assessment is None for outcome in outcomes)
    sums: dict[str, Any] = {"decommissioned": decommissioned, "at_least": []}
    for kind in ("life", "economic"):
        risks = [outcome.reductions[f"{kind}_risk"] for outcome in outcomes]
        sums[f"{kind}_promised"], sums[f"{kind}_achieved"], sums[f"{kind}_unknown"] = like_for_like(risks)
        counted = [risk for risk in risks if risk.promised is not None and risk.achieved is not None]
        sums[f"{kind}_re_estimated"] = fsum(risk.re_estimated or 0 for risk in counted) if counted else None
        bounds = {name for risk in counted for name in risk.at_least}
        sums["at_least"] += [f"{kind}_{name}" for name in ("promised", "achieved") if name in bounds]
    return sums


def like_for_like(reductions: list[Reduction]) -> tuple[float | None, float | None, int]:
    """Promised and achieved over the same projects, and how many had to be left out."""
    known = [
        (one.promised, one.achieved) for one in reductions if one.promised is not None and one.achieved is not None
    ]
    if not known:
        return None, None, len(reductions)
    return fsum(pair[0] for pair in known), fsum(pair[1] for pair in known), len(reductions) - len(known)
