"""A region's projects by budget year: their money, and the risk that they promised to remove and did."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from math import fsum
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet, Sum

from apps.accounts.models import Area, Region
from apps.core.among import among
from apps.core.caching import remembered
from apps.funding.attribution import Reduction
from apps.funding.models import Payment, Project
from apps.funding.project_outcomes import outcome_of, with_figures, with_outcome

_KINDS, _FALLS = ("life", "economic"), ("promised", "achieved")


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


@dataclass(frozen=True)
class ProjectOutcome:
    """A row of `Delivered`."""

    project: int
    year: int
    is_decommissioned: bool
    # By "life" and "economic". Empty where another record of the reservoir stands for the same fall.
    risks: dict[str, Reduction]

    def compared(self, kind: str) -> Reduction | None:
        """The risk, if both its promised and its achieved fall are known."""
        risk = self.risks.get(kind)
        return risk if risk and risk.promised is not None and risk.achieved is not None else None

    @property
    def at_least(self) -> list[str]:
        bounds = ((kind, name) for kind in _KINDS if (risk := self.compared(kind)) for name in risk.at_least)
        return [f"{kind}_{name}" for kind, name in bounds if name in _FALLS]


class ProjectFacts(NamedTuple):
    dam: str
    measure: str
    paid_fen: int


#: Whether a row is in each of the counts of `Delivered`.
OUTCOME_COUNTS: dict[str, Callable[[ProjectOutcome], bool]] = {
    "life_unknown": lambda row: bool(row.risks) and not row.compared("life"),
    "economic_unknown": lambda row: bool(row.risks) and not row.compared("economic"),
    "decommissioned": lambda row: bool(row.risks) and row.is_decommissioned,
}


def _projects(region: Region) -> QuerySet[Project]:
    return Project.objects.without_voided_dams().filter(Area([region.path]).holds(Project.region_path)).order_by()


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


def outcomes_in(region: Region) -> list[ProjectOutcome]:
    """The last accepted first."""
    assessed = with_outcome(_projects(region))

    def compute() -> list[ProjectOutcome]:
        found, counted = [], dict[tuple[int, int], int]()
        for project in with_figures(assessed).select_related("line__programme").order_by("-accepted_on", "-pk"):
            if outcome := outcome_of(project):
                dam = project.dam
                # Two records of one reservoir, funded on one ranking, both start from the same risk.
                is_first = (
                    counted.setdefault((dam.merged_into_id or dam.pk, project.line.entry.run_id), dam.pk) == dam.pk
                )
                risks = {kind: outcome.reductions[f"{kind}_risk"] for kind in _KINDS if is_first}
                found.append(ProjectOutcome(project.pk, project.line.programme.year, outcome.assessment is None, risks))
        return found

    # An outcome follows from a signed line and a signed assessment, both frozen.
    sources = list(assessed.order_by("pk").values_list("line", "assessment_after", "dam__merged_into"))
    return remembered(["project outcomes", sources], compute, scope=None)


def names_and_payments(rows: list[ProjectOutcome]) -> dict[int, ProjectFacts]:
    """By project, what can still change after its outcome."""
    projects = Project.objects.filter(among("pk", (row.project for row in rows))).order_by()
    paid = dict(_payments(projects, Payment.Kind.PAYMENT).values_list("project").annotate(Sum("amount_fen")))
    names = projects.values_list("pk", "dam__name", "dam__code", "line__measure_name")
    return {pk: ProjectFacts(name or code, measure, int(paid.get(pk, 0))) for pk, name, code, measure in names}


def delivered_by_year(region: Region) -> list[Delivered]:
    years = defaultdict(list)
    for row in outcomes_in(region):
        years[row.year].append(row)
    paid = _paid_by_year(with_outcome(_projects(region)))
    return [Delivered(year, len(rows), paid.get(year, 0), **_sums(rows)) for year, rows in sorted(years.items())]


def _sums(rows: list[ProjectOutcome]) -> dict[str, Any]:
    sums: dict[str, Any] = {name: sum(map(is_counted, rows)) for name, is_counted in OUTCOME_COUNTS.items()}
    for kind in _KINDS:
        risks = [risk for row in rows if (risk := row.compared(kind))]
        for name in (*_FALLS, "re_estimated"):
            sums[f"{kind}_{name}"] = fsum(getattr(risk, name) or 0 for risk in risks) if risks else None
    bounds = {name for row in rows for name in row.at_least}
    return sums | {"at_least": [name for kind in _KINDS for fall in _FALLS if (name := f"{kind}_{fall}") in bounds]}
