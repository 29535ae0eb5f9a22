from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.core.navigation import HOME_TASKS
from apps.core.roles import ADMINISTRATORS, EDITORS, READERS
from apps.dams.models import Dam
from apps.portfolio import overview
from apps.portfolio.models import Quantity, RankingEntry, RankingRun


def home(request: Request) -> HttpResponse:
    user = request.user
    # The widest region first: a province's ranking says more than a county's newer one.
    run = RankingRun.objects.visible_to(user).finished().order_by("region__level", "-pk").first()
    entries = RankingEntry.objects.visible_to(user).filter(run=run) if run else RankingEntry.objects.none()
    context = {
        "title": _("Home"),
        "tasks": [task for source in HOME_TASKS.items() for task in source(user) if task.count],
        "dams": Dam.objects.visible_to(user).count(),
        "run": run,
        "zones": overview.zone_counts(entries),
        "worst": entries.ranked_by(Quantity.RISK_INDEX).exclude(risk_index=None)[:10],
        "may_read": user.holds(READERS),
        "may_edit": user.holds(EDITORS),
        "may_administer": user.holds(ADMINISTRATORS),
    }
    return render(request, "reports/home.html", context)
