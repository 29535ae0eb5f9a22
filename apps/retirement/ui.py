from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.navigation import ADMIN_MENU, DAM_ACTIONS, DAM_PANELS, HOME_TASKS, Link, Panel, Task
from apps.core.roles import ADMINISTRATORS, EDITORS
from apps.dams.models import Dam
from apps.dams.services.statuses import STATUS_RULES
from apps.dams.tables import REGISTER_ACTIONS
from apps.retirement.changes import STATES, awaiting, status_changes
from apps.retirement.selectors import Policies


@HOME_TASKS.add
def _unseen(user: User) -> Iterator[Task]:
    if user.holds(EDITORS):
        url = f"{reverse('retirement:changes')}?seen=awaiting"
        yield Task(_("Changes of a dam's status to look at"), len(awaiting(user)), url)


@DAM_ACTIONS.add
def _propose(user: User, dam: Dam) -> Iterator[tuple[Any, str]]:
    if not dam.removal and user.holds(EDITORS, dam.region):
        yield _("Downgrade or retire"), reverse("retirement:choose", args=[dam.pk])


def _status(user: User, dam: Dam) -> dict[str, Any] | None:
    last = next(iter(status_changes(user, Dam.with_removed.filter(pk=dam.pk))), None)
    opened = dam.status_decisions.open().first()
    if not last and not opened:
        return None
    return {"opened": opened, "last": last, "states": last and (STATES[last.old], STATES[last.new])}


STATUS_RULES.add(Policies)
REGISTER_ACTIONS.add(lambda user: [(_("Changes of status"), reverse("retirement:changes"))])
DAM_PANELS.add(Panel("retirement/panel.html", _status, order=1))
ADMIN_MENU.add(Link(_("Changes of status"), "retirement:changes", order=30))
ADMIN_MENU.add(Link(_("Rules for downgrading and retirement"), "retirement:policies", order=38, roles=ADMINISTRATORS))
