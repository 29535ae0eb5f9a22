"""A region's dashboard, and its trends."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.accounts.models import Area
from apps.core.caching import sharing_answers
from apps.core.lists import download
from apps.core.navigation import HOME_TASKS
from apps.core.roles import EDITORS, READERS
from apps.dams.selectors import census
from apps.portfolio.overview import Overview
from apps.portfolio.scenarios.notices import removed_among
from apps.reports import dashboard
from apps.reports.dashboard_map import dam_map
from apps.reports.tables import trends_tables
from apps.reports.trends import money
from apps.reports.trends.years import trends_of
from apps.screening.overview import latest_in


@sharing_answers()
def home(request: Request) -> HttpResponse:
    user = request.user
    region, regions = dashboard.chosen_region(request)
    is_part = region is not None and any(region.pk not in other.lineage for other in regions)
    context: dict[str, Any] = {
        "title": region.name if region else _("Home"),
        "tasks_title": _("Waiting for you, in all your regions") if is_part else _("Waiting for you"),
        "tasks": [task for source in HOME_TASKS.items() for task in source(user) if task.count != 0],
        "region": region,
        "regions": regions,
        "may_read": user.holds(READERS),
        "may_edit": user.holds(EDITORS, region),
    }
    if region:
        run, register = dashboard.current_run(region), census(Area([region.path]))
        context |= {
            "dams": register.dams,
            "run": run,
            "overdue": dashboard.overdue(user, region, register),
            "signatures": dashboard.awaiting_signature(user, region),
            "money": money.total(money.money_by_year(region)),
        }
        if run:
            seen = Overview.of_region(run, region)
            context |= {**dashboard.ranking_figures(seen, region), "map": dam_map(seen, region, register)}
            context["removed"] = removed_among(seen.entries)
        else:
            context["latest"] = latest_in(user, region)
    return render(request, "reports/home.html", context)


def trends(request: Request) -> HttpResponse:
    request.user.require(READERS)
    region, regions = dashboard.chosen_region(request)
    context: dict[str, Any] = {"title": _("Trends"), "region": region, "regions": regions}
    if region:
        sections = context["sections"] = trends_tables(request, trends_of(region))
        if response := download(request, f"{_('Trends')} {region.name}", sections):
            return response
    return render(request, "reports/trends.html", context)
