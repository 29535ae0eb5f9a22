from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.models import Approval
from apps.core.navigation import ADMIN_MENU, HOME_TASKS, MAIN_MENU, Link, Task
from apps.core.roles import ADMINISTRATORS, Role

MAIN_MENU.add(Link(_("Approvals"), "approvals:list", order=90, roles=tuple(Role)))
ADMIN_MENU.add(Link(_("Approval chains"), "approvals:chains", order=40, roles=ADMINISTRATORS))


@HOME_TASKS.add
def _inbox(user: User) -> Iterator[Task]:
    visible, inbox = Approval.objects.visible_to(user), reverse("approvals:list")
    # These queries are long to build, so each is made only if some approval has its status.
    present = set(visible.order_by().values_list("status", flat=True).distinct())
    for label, status, find, name in (
        (_("Waiting for my signature"), Approval.Status.PENDING, visible.waiting_for, "waiting"),
        (_("Returned to me"), Approval.Status.RETURNED, visible.returned_to, "returned"),
        (_("Rejections that I have not read"), Approval.Status.REJECTED, visible.rejected_for, "rejected"),
    ):
        yield Task(label, find(user).count() if status in present else 0, f"{inbox}?inbox={name}")
