from django import template

from apps.accounts.models import User
from apps.core.roles import EDITORS
from apps.portfolio.models import RankingRun

register = template.Library()


@register.filter
def may_mark(user: User, run: RankingRun) -> bool:
    return user.holds(EDITORS, run.region)
