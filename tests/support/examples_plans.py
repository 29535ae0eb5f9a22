from django.utils import timezone

from apps.funding.services.plans import draft_plan
from tests.support.world import run_jobs


def examples(county):
    """A draft, in which the county's programme is a commitment."""
    values = {"title": county.marker, "reason": county.marker, "budgets_fen": [10**12] * 5}
    first_year = timezone.localdate().year + 1
    plan = draft_plan(actor=county.user, run=county["scenario"].run, first_year=first_year, values=values)
    run_jobs()
    return [plan.current()]
