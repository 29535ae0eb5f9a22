from collections.abc import Iterator

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.models import Actor
from apps.core.navigation import ADMIN_MENU, HOME_TASKS, Link, Task
from apps.core.roles import ADMINISTRATORS
from apps.jobs.operations import read_operations

ADMIN_MENU.add(Link(_("Jobs"), "jobs:list", order=80))
ADMIN_MENU.add(Link(_("Workers and queues"), "jobs:operations", order=81, roles=ADMINISTRATORS))


@HOME_TASKS.add
def _server_problems(user: Actor) -> Iterator[Task]:
    """Only with separate workers: the embedded one runs whenever the pages do."""
    if settings.REDIS_URL and user.holds(ADMINISTRATORS):
        yield Task(_("Problems of the server"), len(read_operations().problems), reverse("jobs:operations"))
