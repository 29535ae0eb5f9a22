from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import only_editable
from apps.accounts.models import User
from apps.audit.marks import last_change
from apps.core.caching import remembered
from apps.core.navigation import DAM_TABS, HOME_TASKS, MAIN_MENU, Link, Task
from apps.core.roles import EDITORS
from apps.dams.selectors import census
from apps.measures.models import Measure

_BEARING_ON_MEASURES = ("measures.measure", "assessments.assessment", "approvals.approval", "dams.dam")


@HOME_TASKS.add
def _outdated(user: User) -> Iterator[Task]:
    if user.holds(EDITORS):
        area = user.area(EDITORS)
        # A dam that has left the area has its event elsewhere, so the dams are counted too.
        key = ["outdated measures", last_change(area, _BEARING_ON_MEASURES), census(area).dams]
        count = remembered(key, lambda: Measure.objects.within(user, EDITORS).outdated().count(), scope=area)
        url = f"{reverse('measures:list')}?state=outdated{only_editable(user)}"
        yield Task(_("Outdated measures to carry over or withdraw"), count, url)


MAIN_MENU.add(Link(_("Measures"), "measures:list", order=55))
DAM_TABS.add(Link(_("Measures"), "measures:dam", order=55))
