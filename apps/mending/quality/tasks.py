"""What the home page says of the data's quality."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.navigation import Task
from apps.core.roles import EDITORS
from apps.mending.quality.findings import Findings

_QUICKLY_COUNTED = 1000  # dams; more would keep the home page waiting after every change


def quality_tasks(user: User) -> Iterator[Task]:
    if not user.holds(EDITORS):
        return
    findings = Findings(user)
    if findings.dams.order_by()[_QUICKLY_COUNTED:].exists():
        yield Task(_("Look for duplicates and doubtful values"), None, reverse("mending:quality"))
    else:
        yield Task(_("Probable duplicates"), len(findings.pairs), reverse("mending:duplicates"))
        yield Task(_("Doubtful values"), len(findings.doubts()), reverse("mending:doubts"))
