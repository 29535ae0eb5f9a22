from apps.accounts.models import Membership, User
from apps.accounts.services import create_region
from apps.screening.services.constants import start_set, update_set
from apps.screening.services.plans import start_plan
from apps.screening.services.screenings import start_screening
from tests.support.world import run_jobs


def examples(county):
    screening = start_screening(actor=county.user, region=county.region)
    run_jobs()
    screening.refresh_from_db()
    plan = start_plan(actor=county.user, screening=screening, budget_fen=10**10)
    run_jobs()
    return [screening, screening.entries.get(dam=county["dam"]), plan, _constants(county)]


def _constants(county):
    """Only a province has constants, so the county's user is given a province without dams."""
    province = create_region(actor=User.objects.get(is_superuser=True), name=f"{county.marker}省")
    Membership.objects.create(user=county.user, role="administrator", region=province)
    county.user.forget_grants()
    draft = start_set(actor=county.user, region=province)
    return update_set(actor=county.user, row=draft, version=1, values={"note": county.marker})
