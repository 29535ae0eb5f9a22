from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.models import NightlyCheck
from apps.core.models import Actor
from apps.core.navigation import ADMIN_MENU, HOME_TASKS, Link, Task
from apps.core.roles import OVERSEERS

ADMIN_MENU.add(Link(_("Audit log"), "audit:list", order=90, roles=OVERSEERS))


@HOME_TASKS.add
def _failed_check(user: Actor) -> Iterator[Task]:
    if user.holds(OVERSEERS) and (last := NightlyCheck.objects.first()) and last.fault:
        yield Task(_("The nightly audit check failed"), None, reverse("audit:list"))
