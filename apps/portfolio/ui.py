from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.navigation import DAM_PANELS, DAM_TABS, HOME_TASKS, MAIN_MENU, Link, Panel
from apps.dams.models import Dam
from apps.portfolio.models import RankingEntry
from apps.portfolio.over_time.slots import faulty_schedules


def _latest_rank(user: User, dam: Dam) -> dict[str, Any] | None:
    entry = RankingEntry.objects.visible_to(user).filter(dam=dam).select_related("run").order_by("-run").first()
    return {"entry": entry} if entry else None


MAIN_MENU.add(Link(_("Rankings"), "portfolio:list", order=60))
MAIN_MENU.add(Link(_("Budgets"), "portfolio:scenarios", order=70))
DAM_TABS.add(Link(_("Rankings"), "portfolio:dam", order=60))
DAM_PANELS.add(Panel("portfolio/panel.html", _latest_rank, order=20))
HOME_TASKS.add(faulty_schedules)
