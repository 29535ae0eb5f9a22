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
    yield Task(_("Waiting for my signature"), visible.waiting_for(user).count(), f"{inbox}?inbox=waiting")
    yield Task(_("Returned to me"), visible.returned_to(user).count(), f"{inbox}?inbox=returned")
    yield Task(_("Rejections that I have not read"), visible.rejected_for(user).count(), f"{inbox}?inbox=rejected")
