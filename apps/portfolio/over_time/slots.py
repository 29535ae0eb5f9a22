from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.navigation import Task
from apps.core.roles import EDITORS
from apps.portfolio.models import RankingSchedule


def faulty_schedules(user: User) -> Iterator[Task]:
    faulty = RankingSchedule.objects.within(user, EDITORS).filter(is_active=True).exclude(last_fault="")
    yield Task(_("Scheduled rankings that could not start"), faulty.count(), reverse("portfolio:schedules"))
