from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.assessments.selectors.policies import lead_in
from apps.core.navigation import ADMIN_MENU, DAM_PANELS, DAM_TABS, HOME_TASKS, MAIN_MENU, Link, Panel, Task
from apps.dams.models import Dam
from apps.dams.readiness import is_of_building
from apps.portfolio.filters import faulty_schedules
from apps.portfolio.funding_rules import facts_of
from apps.portfolio.models import RankingEntry, RankingSchedule
from apps.portfolio.rule_terms import Step
from apps.portfolio.tables.rankings import rank_tiles


def _latest_rank(user: User, dam: Dam) -> dict[str, Any] | None:
    entry = RankingEntry.objects.visible_to(user).filter(dam=dam).select_related("run").order_by("-run_id").first()
    return {"entry": entry, "ranks": rank_tiles(entry, lead_in(dam.region))} if entry else None


def _readiness(user: User, dam: Dam) -> dict[str, Any] | None:
    if not (dam.appraisal_verified_on or dam.design_approved_on):
        return None
    facts = facts_of(Dam.with_removed.filter(pk=dam.pk))[dam.pk]
    verified = (Step.VERIFIED.label, dam.appraisal_verified_on, facts.is_verified)
    steps = [verified, (Step.DESIGNED.label, dam.design_approved_on, facts.is_designed)]
    return {"steps": [(label, day, counts, is_of_building(day, dam.year_completed)) for label, day, counts in steps]}


@HOME_TASKS.add
def _faulty_schedules(user: User) -> Iterator[Task]:
    faulty = faulty_schedules(RankingSchedule.objects.all(), user)
    yield Task(
        _("Scheduled rankings that could not start"), faulty.count(), f"{reverse('portfolio:schedules')}?state=faulty"
    )


MAIN_MENU.add(Link(_("Rankings"), "portfolio:list", order=60))
MAIN_MENU.add(Link(_("Budgets"), "portfolio:scenarios", order=70))
DAM_TABS.add(Link(_("Rankings"), "portfolio:dam", order=60))
DAM_PANELS.add(Panel("portfolio/panel.html", _latest_rank, order=20))
DAM_PANELS.add(Panel("portfolio/funding_rules/readiness.html", _readiness, order=25))
ADMIN_MENU.add(Link(_("Funding rules"), "portfolio:funding_rules", order=38))
