from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import only_editable
from apps.accounts.models import User
from apps.assessments.selectors import count_drafts, count_needing_assessment, explain
from apps.assessments.selectors.policies import lead_in
from apps.core.navigation import ADMIN_MENU, DAM_PANELS, DAM_TABS, HOME_TASKS, MAIN_MENU, Link, Panel, Task
from apps.core.roles import ADMINISTRATORS, EDITORS, READERS
from apps.dams.models import Dam


def _risk(user: User, dam: Dam) -> dict[str, Any]:
    """The approved assessment, or for want of one the open one."""
    opened = dam.assessments.open().first()
    shown = dam.assessments.approved().first() or opened
    return {
        "assessment": shown,
        "explanation": shown and explain(shown),
        "newer": opened != shown and opened,
        "lead": shown and lead_in(dam.region),
    }


@HOME_TASKS.add
def _work(user: User) -> Iterator[Task]:
    if not user.holds(EDITORS):
        return
    drafts, listed = count_drafts(user), f"{reverse('assessments:list')}?status=draft{only_editable(user)}"
    yield Task(_("My draft assessments"), drafts["written"], f"{listed}&source=written&author={user.pk}")
    yield Task(_("Imported drafts to submit"), drafts["imported"], f"{listed}&source=imported")
    yield Task(_("Adopted screenings to submit"), drafts["screened"], f"{listed}&source=screened")
    unassessed = count_needing_assessment(user.area(READERS))
    yield Task(_("Class 2 and 3 dams without a current assessment"), unassessed, reverse("assessments:needed"))


MAIN_MENU.add(Link(_("Assessments"), "assessments:list", order=30))
DAM_TABS.add(Link(_("Assessments"), "assessments:dam", order=30))
DAM_PANELS.add(Panel("assessments/panel.html", _risk, order=10))
ADMIN_MENU.add(Link(_("Criteria sets"), "assessments:criteria_list", order=35))
ADMIN_MENU.add(Link(_("Evidence and priorities"), "assessments:policies", order=37, roles=ADMINISTRATORS))
