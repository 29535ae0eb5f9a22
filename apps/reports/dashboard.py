"""What a region's dashboard shows. Each figure carries the address of the list behind it."""

from typing import Any
from urllib.parse import urlencode

from django.db.models import Count
from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.accounts.http import Request
from apps.accounts.models import Area, Region, User, own_name
from apps.approvals.models import Approval
from apps.approvals.signable import kind_choices
from apps.assessments.selectors import count_needing_assessment
from apps.assessments.selectors.policies import lead_in
from apps.assessments.summary import FIGURE_LABELS
from apps.core.navigation import Task
from apps.dams.models import Dam
from apps.dams.schedule import Due
from apps.dams.selectors import Census
from apps.funding.models import Project, Retention
from apps.funding.project_outcomes import awaiting_assessment
from apps.portfolio.models import EntryQuerySet, Quantity, RankingEntry, RankingRun
from apps.portfolio.models.rankings import RunQuerySet
from apps.portfolio.overview import Overview

CHART_HEIGHT = 240
_WORST = 10
_WORST_TITLES = {
    Quantity.LIFE_RISK: gettext_lazy("Most expected deaths"),
    Quantity.RISK_INDEX: gettext_lazy("Highest risk index"),
    Quantity.ECONOMIC_RISK: gettext_lazy("Highest expected economic loss"),
}


def chosen_region(request: Request) -> tuple[Region | None, list[Region]]:
    """The region asked for, or else the user's top region with most dams; and all that they may choose."""
    regions = {region.pk: region for region in Region.objects.visible_to(request.user)}
    choices = list(regions.values())
    if asked := request.GET.get("region"):
        merged = Region.with_merged.exclude(merged_into=None).values_list("pk", "merged_into")
        asked = next((str(survivor) for pk, survivor in merged if str(pk) == asked), asked)
        if found := next((region for region in choices if str(region.pk) == asked), None):
            return found, choices
        raise Http404
    tops = {region.pk: 0 for region in choices if region.parent_id not in regions}
    if len(tops) > 1:
        for region_id, count in Dam.objects.order_by().values_list("region").annotate(Count("pk")):
            if region_id in regions:
                tops[next(pk for pk in regions[region_id].lineage if pk in tops)] += count
    return (regions[max(tops, key=tops.__getitem__)] if tops else None), choices


def address(name: str, region: Region, **filters: Any) -> str:
    return f"{reverse(name)}?{urlencode({'region': region.pk, **filters})}"


def covering_runs(region: Region) -> RunQuerySet:
    """The finished rankings of the region and of those that it was then part of, newest first."""
    return (
        RankingRun.objects.finished().filter(region.covered_by("region", "finished_at")).order_by("-finished_at", "-pk")
    )


def current_run(region: Region) -> RankingRun | None:
    runs = covering_runs(region)
    return runs.filter(basis=RankingRun.Basis.OFFICIAL).first() or runs.first()


def entries_in(run: RankingRun, region: Region) -> EntryQuerySet:
    return RankingEntry.objects.filter(run=run, region__in=Region.with_merged.under(region))


def ranking_figures(seen: Overview, region: Region) -> dict[str, Any]:
    lead = seen.lead(lead_in(region))

    def worst() -> list[RankingEntry]:
        first = seen.entries.with_rank(lead.quantity).ranked_by(lead.quantity).values("pk")[:_WORST]
        return list(RankingEntry.objects.filter(pk__in=first).ranked_by(lead.quantity).defer("inputs", "evaluation"))

    societal, plotted, merged = seen.societal()
    societal["layout"] |= {"height": CHART_HEIGHT, "margin": {"l": 50, "r": 10, "t": 24, "b": 36}}
    societal["layout"]["font"]["size"] = 10
    beside = Quantity.LIFE_RISK if lead.quantity == Quantity.RISK_INDEX else Quantity.RISK_INDEX
    ranked = seen.kept(["worst", lead.quantity.value], worst)
    return {
        "lead": lead,
        "worst_title": str(_WORST_TITLES[lead.quantity]),
        "figures": [(name.value, str(FIGURE_LABELS[name])) for name in (lead.quantity, beside)],
        "unused": seen.tally.unused,
        "zones": seen.zones(),
        "worst": [(getattr(row, f"rank_{lead.quantity}"), own_name(row.region_name), row) for row in ranked],
        "societal": {"figure": societal, "plotted": plotted, "merged": merged},
    }


def overdue(user: User, region: Region, register: Census) -> list[Task]:
    area = Area([region.path])
    here = area.holds("dam__region")  # as the lists' own filter
    tasks = [
        Task(
            _("Dams overdue for a safety appraisal"),
            register.overdue,
            address("dams:list", region, appraisal=Due.OVERDUE),
        ),
        Task(
            _("Class 2 and 3 dams without a current assessment"),
            count_needing_assessment(area),
            address("assessments:needed", region),
        ),
        Task(
            _("Kept risks due for review"),
            Retention.objects.visible_to(user).filter(here).due().count(),
            address("funding:retentions", region, review="due"),
        ),
        Task(
            _("Accepted works that need a new assessment"),
            awaiting_assessment(Project.objects.visible_to(user).filter(here)).count(),
            address("funding:projects", region, waiting="assessment"),
        ),
    ]
    return [task for task in tasks if task.count]


def awaiting_signature(user: User, region: Region) -> list[Task]:
    """Submissions by kind, whoever is to sign them. A batch counts once, as in the list."""
    status = Approval.Status.PENDING
    pending = Approval.objects.visible_to(user).filter(status=status, region__in=Region.with_merged.under(region))
    counts = dict(pending.order_by().values_list("kind").annotate(Count("pk")))
    return [
        Task(label, counts[kind], address("approvals:list", region, status=status, kind=kind))
        for kind, label in kind_choices()
        if kind in counts
    ]
