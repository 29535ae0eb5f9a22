from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.signable import Status
from apps.assessments.models import Assessment
from apps.assessments.selectors import explain, needing_assessment
from apps.assessments.selectors.policies import lead_in
from apps.core.navigation import ADMIN_MENU, DAM_PANELS, DAM_TABS, HOME_TASKS, MAIN_MENU, Link, Panel, Task
from apps.core.roles import ADMINISTRATORS, EDITORS
from apps.dams.models import Dam


def _risk(user: User, dam: Dam) -> dict[str, Any]:
    """The approved assessment, or for want of one the open one."""
    opened = dam.assessments.open().first()
    shown = dam.assessments.approved().first() or opened
    return {
        "assessment": shown,
        "explanation": shown and explain(shown),
        "newer": opened != shown and opened,
        "lead": shown and lead_in(dam.region),
    }


@HOME_TASKS.add
def _work(user: User) -> Iterator[Task]:
    if not user.holds(EDITORS):
        return
    drafts = Assessment.objects.within(user, EDITORS).filter(status=Status.DRAFT)
    listed = f"{reverse('assessments:list')}?status=draft"
    own = drafts.filter(author=user, source=Assessment.Source.WRITTEN)
    yield Task(_("My draft assessments"), own.count(), f"{listed}&source=written&author={user.pk}")
    imported = drafts.filter(source=Assessment.Source.IMPORTED)
    yield Task(_("Imported drafts to submit"), imported.count(), f"{listed}&source=imported")
    adopted = drafts.filter(source=Assessment.Source.SCREENED)
    yield Task(_("Adopted screenings to submit"), adopted.count(), f"{listed}&source=screened")
    unassessed = needing_assessment(Dam.objects.visible_to(user))
    yield Task(_("Class 2 and 3 dams without a current assessment"), unassessed.count(), reverse("assessments:needed"))


MAIN_MENU.add(Link(_("Assessments"), "assessments:list", order=30))
DAM_TABS.add(Link(_("Assessments"), "assessments:dam", order=30))
DAM_PANELS.add(Panel("assessments/panel.html", _risk, order=10))
ADMIN_MENU.add(Link(_("Criteria sets"), "assessments:criteria_list", order=35))
ADMIN_MENU.add(Link(_("Evidence and priorities"), "assessments:policies", order=37, roles=ADMINISTRATORS))
