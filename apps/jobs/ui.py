from collections.abc import Iterator

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.backups.selectors import BackupState
from apps.core.models import Actor
from apps.core.navigation import ADMIN_MENU, HOME_TASKS, Link, Task
from apps.core.roles import ADMINISTRATORS
from apps.jobs.operations import backup_problems, read_operations

ADMIN_MENU.add(Link(_("Jobs"), "jobs:list", order=80))
ADMIN_MENU.add(Link(_("Workers and queues"), "jobs:operations", order=81, roles=ADMINISTRATORS))


@HOME_TASKS.add
def _server_problems(user: Actor) -> Iterator[Task]:
    """The embedded worker runs whenever the pages do, so only its backups can be a problem."""
    if (settings.REDIS_URL or settings.BACKUP_FOLDER) and user.holds(ADMINISTRATORS):
        problems = read_operations().problems if settings.REDIS_URL else list(backup_problems(BackupState()))
        yield Task(_("Problems of the server"), len(problems), reverse("jobs:operations"))
