from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.navigation import DAM_TABS, HOME_TASKS, Link, Task
from apps.core.roles import EDITORS
from apps.funding.models import Retention


@HOME_TASKS.add
def _reviews_due(user: User) -> Iterator[Task]:
    if user.holds(EDITORS):
        count = Retention.objects.within(user, EDITORS).due().count()
        yield Task(_("Kept risks due for review"), count, f"{reverse('funding:retentions')}?review=due")


DAM_TABS.add(Link(_("Funding"), "funding:dam", order=80))
