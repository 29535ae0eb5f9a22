from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.navigation import DAM_TABS, HOME_TASKS, MAIN_MENU, Link, Task
from apps.core.roles import EDITORS, READERS
from apps.dams.schedule import Due
from apps.dams.selectors import census

MAIN_MENU.add(Link(_("Register"), "dams:list", order=10))
DAM_TABS.add(Link(_("Overview"), "dams:detail", order=0))
DAM_TABS.add(Link(_("Safety appraisals"), "dams:appraisals", order=30))
DAM_TABS.add(Link(_("Change log"), "dams:history", order=100))


@HOME_TASKS.add
def _overdue_appraisals(user: User) -> Iterator[Task]:
    if user.holds(EDITORS):
        count = census(user.area(READERS)).overdue
        yield Task(_("Dams overdue for a safety appraisal"), count, f"{reverse('dams:list')}?appraisal={Due.OVERDUE}")
