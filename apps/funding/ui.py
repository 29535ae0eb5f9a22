from collections.abc import Iterable, Iterator

from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import only_editable
from apps.accounts.models import User
from apps.core.navigation import DAM_TABS, HOME_TASKS, MAIN_MENU, Link, Task
from apps.core.roles import EDITORS
from apps.dams.records import surviving_id
from apps.funding import flags, omissions, project_outcomes
from apps.funding.models import Programme, Project, Retention
from apps.funding.selectors import extreme_but_for_blanks, funded_lines, works_at, works_state
from apps.measures.carrying import ACCEPTED_WORKS, UNDER_WORKS, AcceptedWork
from apps.portfolio.scenarios.commitments import EXTREME_BUT_FOR_BLANKS, FUNDED_LINES, WORKS, WORKS_STATE
from apps.screening.funded import FUNDED_WORKS, FundedWork

_FLAG_TASKS = {
    flags.Flag.LATE: _("Projects whose works are late"),
    flags.Flag.IDLE: _("Projects with idle money"),
    flags.Flag.MATCHING: _("Projects that lack matching funds"),
    flags.Flag.OVERRUN: _("Projects expected to cost more than was approved"),
}

MAIN_MENU.add(Link(_("Plans"), "funding:plans", order=75))
MAIN_MENU.add(Link(_("Programmes"), "funding:programmes", order=80))
MAIN_MENU.add(Link(_("Projects"), "funding:projects", order=85))
DAM_TABS.add(Link(_("Funding"), "funding:dam", order=80))
WORKS.add(works_at)
FUNDED_LINES.add(funded_lines)
WORKS_STATE.add(works_state)
EXTREME_BUT_FOR_BLANKS.add(extreme_but_for_blanks)


@FUNDED_WORKS.add
def _funded_works() -> Iterable[FundedWork]:
    fields = (surviving_id(), "line__measure__standard_work", "line__measure_kind", "works_on", "accepted_on")
    return map(FundedWork._make, Project.objects.live().values_list(*fields))


@ACCEPTED_WORKS.add
def _accepted_works() -> Iterable[AcceptedWork]:
    origin = Coalesce("line__measure__origin", "line__measure")
    fields = (surviving_id(), origin, "line__entry__assessment", "assessment_after", "accepted_on")
    return map(AcceptedWork._make, Project.objects.filter(stage=Project.Stage.ACCEPTED).values_list(*fields))


@UNDER_WORKS.add
def _dams_under_works() -> Iterable[int]:
    return Project.objects.filter(stage=Project.Stage.WORKS).values_list(surviving_id(), flat=True)


@HOME_TASKS.add
def _flagged_projects(user: User) -> Iterator[Task]:
    """For every reader, since a director who only signs or looks must know of these too."""
    counts = flags.counts(Project.objects.visible_to(user), user)
    for flag, label in _FLAG_TASKS.items():
        yield Task(label, counts[flag], f"{reverse('funding:projects')}?flag={flag}")


@HOME_TASKS.add
def _after_the_works(user: User) -> Iterator[Task]:
    if user.holds(EDITORS):
        projects, url = Project.objects.visible_to(user), reverse("funding:projects")
        count = project_outcomes.awaiting_assessment(projects).count()
        yield Task(_("Accepted works that need a new assessment"), count, f"{url}?waiting=assessment")
        count = project_outcomes.back_in_queue(projects).count()
        yield Task(_("Dams back in the queue after their works"), count, f"{url}?waiting=queue")


@HOME_TASKS.add
def _incomplete_programmes(user: User) -> Iterator[Task]:
    if user.holds(EDITORS):
        count = len(omissions.incomplete(Programme.objects.within(user, EDITORS)))
        yield Task(omissions.LABEL, count, f"{reverse('funding:programmes')}?incomplete=true")


@HOME_TASKS.add
def _reviews_due(user: User) -> Iterator[Task]:
    if user.holds(EDITORS):
        count = Retention.objects.within(user, EDITORS).due().count()
        yield Task(
            _("Kept risks due for review"), count, f"{reverse('funding:retentions')}?review=due{only_editable(user)}"
        )
