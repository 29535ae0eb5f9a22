from collections.abc import Iterator

from django.db.models import F
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.signable import Status
from apps.core.navigation import DAM_TABS, HOME_TASKS, MAIN_MENU, Link, Task
from apps.core.roles import Role
from apps.fmeca.models import Review, Round

MAIN_MENU.add(Link(_("FMECA"), "fmeca:list", order=40, roles=tuple(Role)))
DAM_TABS.add(Link(_("FMECA"), "fmeca:dam", order=40))


@HOME_TASKS.add
def _reviews(user: User) -> Iterator[Task]:
    unfinished = Round.objects.filter(
        closed_at=None,
        review__status=Status.DRAFT,
        review__dam__removal="",
        review__dam__region__in=user.panel_regions(),
        review__panelists__user=user,
        review__panelists__finished_round__lt=F("number"),
    )
    for due in unfinished.select_related("review__dam"):
        label = _("Score: %(review)s") % {"review": due.review}
        yield Task(label, due.modes.count(), reverse("fmeca:score", args=[due.review_id]))
    own = Review.objects.visible_to(user).filter(facilitator=user, status=Status.DRAFT)
    yield Task(_("Reviews that I facilitate"), own.count(), f"{reverse('fmeca:list')}?status=draft&mine=facilitated")
