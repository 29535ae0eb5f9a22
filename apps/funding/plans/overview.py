"""What a plan's page and its signers are shown."""

from collections import Counter
from typing import Any

from django.db.models import Count, Q
from django.utils.functional import cached_property

from apps.approvals.signable import OPEN, Status
from apps.assessments.summary import FIGURE_LABELS, bounded, shown
from apps.funding.models import Plan, Programme
from apps.funding.plans import wording
from apps.funding.plans.changes import Kind, changes_of
from apps.funding.plans.checks import Review
from apps.portfolio.models import Clearance, Concern
from apps.portfolio.phasing import last_year
from apps.portfolio.scenarios import display, unspent
from apps.portfolio.scenarios.overrides import Override, overrides_of

_NAMED = 10


class PlanOverview:
    """Of a plan whose scenario has finished."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.scenario, self.summary, self._review = plan, plan.scenario, plan.scenario.summary, Review(plan)
        self.unit = FIGURE_LABELS[self.scenario.objective]
        self.is_current = plan.status in (*OPEN, Status.APPROVED)
        self.unspent_fen = unspent.unspent_fen(self.scenario) if unspent.is_much_unspent(self.scenario) else 0

    @cached_property
    def faults(self) -> list[str]:
        return self._review.faults()

    @cached_property
    def notices(self) -> list[str]:
        return self._review.notices()

    def _shown(self, figure: float, is_at_least: bool) -> str:
        screened = display.is_mostly_screened(self.summary["before"])
        return bounded(shown(self.scenario.objective, figure, screened=screened), is_at_least)

    @property
    def removed(self) -> str:
        after, objective = self.summary["after"], self.scenario.objective
        return self._shown(after["removed"][objective], objective in after["removed_at_least"])

    @cached_property
    def years(self) -> list[dict[str, Any]]:
        """Each year's money, the works that start in it, the risk removed by its end, and its programme."""
        plan, objective = self.plan, self.scenario.objective
        works = list(plan.works.values_list("year", "phasing", objective, "at_least"))
        starts = Counter(year for year, *_rest in works)
        live = Programme.objects.filter(region=plan.region_id, year__in=plan.years, status__in=(*OPEN, Status.APPROVED))
        programmes = {row.year: row for row in live.order_by("-pk")} if self.is_current else {}
        rows = []
        for money in plan.money:
            done = [rest for year, phasing, *rest in works if last_year(year, phasing) <= money.year]
            is_at_least = any(figure is None or objective in bounds for figure, bounds in done)
            removed = self._shown(sum(figure or 0 for figure, _bounds in done), is_at_least)
            programme = programmes.get(money.year)
            rows.append({"money": money, "starts": starts[money.year], "removed": removed, "programme": programme})
        return rows

    @property
    def set_aside_fen(self) -> int:
        """What the last year holds for new works' instalments after it."""
        last = self.plan.years[-1]
        late = (
            row
            for row in self.plan.works.only("scenario", "year", "phasing", "cost_fen")
            if (row.finish_year or 0) > last
        )
        return sum(sum(row.instalments[last + 1 - (row.year or 0) :]) for row in late)

    @cached_property
    def concerns(self) -> list[dict[str, Any]]:
        """For each concern that has dams or a deadline: how many there are, and how many miss it."""
        is_for_money = Q(is_missed=True, outlook=Clearance.Outlook.NO_MONEY)
        counts = self.scenario.clearances.order_by().values("concern")
        counted = counts.annotate(
            dams=Count("pk"),
            cleared=Count("cleared_in"),
            missed=Count("pk", filter=Q(is_missed=True)),
            for_money=Count("pk", filter=is_for_money),
        )
        found: dict[str, Any] = {row["concern"]: row for row in counted}
        deadlines, none = self.plan.terms.deadlines, dict.fromkeys(("dams", "cleared", "missed", "for_money"), 0)
        return [
            {"concern": concern.value, "label": concern.label, "deadline": deadlines.get(concern)}
            | {"is_due": concern in deadlines or concern == Concern.REQUIRED}
            | found.get(concern, none)
            for concern in Concern
            if concern in found or concern in deadlines
        ]

    @cached_property
    def first_missed(self) -> list[Clearance]:
        rows = self.scenario.clearances.filter(is_missed=True).select_related("entry")
        return list(rows.defer("entry__inputs", "entry__evaluation")[:_NAMED])

    @property
    def missing(self) -> list[tuple[int, int]]:
        """The years that need more money for all that comes first, each with its fen."""
        return [(year, fen) for year, fen in zip(self.plan.years, self.summary["missing_fen"], strict=False) if fen]

    @cached_property
    def changes(self) -> list[tuple[Kind, int]]:
        return [(Kind(kind), count) for kind, count in Counter(row.kind for row in changes_of(self.plan)).items()]

    @property
    def changed_settings(self) -> list[tuple[str, str, str]]:
        previous = self.plan.previous
        return wording.changed_settings(previous.settings, self.plan.settings) if previous else []

    @property
    def settings(self) -> dict[str, str]:
        return wording.settings_in_words(self.plan.settings)

    @cached_property
    def overrides(self) -> list[Override]:
        return overrides_of(self.scenario)
