"""A five-year plan on the four dams of `budget.py`, whose works each take two years at half their cost a year.

With 300 万元 a year and a tenth of it reserved, the money for works adds up to 270, 540, 810, 1,080 and 1,350. The best
plan starts `extreme` (300) and `cheap` (200) in year one, `dear` (500) in year three and `fair` (300) in year five.
"""

from datetime import date
from uuid import uuid4

from django.utils import timezone

from apps.demo import clock
from apps.funding.models import Plan
from apps.funding.services.contracts import change_terms, record_variation
from apps.funding.services.delivery import record_payment
from apps.funding.services.plans import draft_plan, rework_plan
from apps.funding.services.programmes import draw_programme, fund_dam
from tests.support.budget import WAN
from tests.support.programme import approved
from tests.support.world import run_jobs

YEAR = timezone.localdate().year + 1
TWO_YEARS = {"large": [50, 50], "medium": [50, 50], "small": [50, 50]}
USUAL = {"budgets_fen": [300 * WAN] * 5, "reserve_percent": 10, "phasing": TWO_YEARS}
ALL_CENTRAL = {size: [100, 0, 0, 0] for size in TWO_YEARS}


def in_year(number, month=6):
    """Move the clock into the plan's year of this number, counted from 0."""
    return clock.on(date(YEAR + number, month, 15))


def _worked_out(plan):
    run_jobs()
    return Plan.objects.get(pk=plan.pk)


def drafted(world, run, first_year=YEAR, **values):
    return _worked_out(draft_plan(actor=world.engineer, run=run, first_year=first_year, values=USUAL | values))


def rolled(world, plan, run=None, years=1, **values):
    run, first_year = run or plan.scenario.run, plan.first_year + years
    return _worked_out(draft_plan(actor=world.engineer, run=run, first_year=first_year, values=values))


def reworked(world, plan, **values):
    return _worked_out(rework_plan(actor=world.engineer, plan=plan, version=plan.current().version, values=values))


def drawn(world, plan, year=None):
    return draw_programme(actor=world.engineer, plan=plan, year=year, default_shares=ALL_CENTRAL)


def enacted(world, plan, year=None):
    return approved(world, drawn(world, plan, year))


def starts(plan):
    """By dam, the number of the year in which its works start."""
    return {name: year - YEAR for name, year in plan.works.values_list("entry__name", "year")}


def in_wan(years):
    """Each year's carry-over, commitments, new works and money left."""
    return [tuple(fen / WAN for fen in (y.carried_fen, y.committed_fen, y.new_fen, y.left_fen)) for y in years]


def pay(world, dam, wan):
    values = {"source": "central", "amount_fen": wan * WAN, "made_on": timezone.localdate(), "key": uuid4().hex}
    return record_payment(actor=world.engineer, project=dam.projects.live().get(), **values)


def agree(world, dam, reason="", **values):
    project = dam.projects.live().get()
    return change_terms(actor=world.engineer, project=project, version=project.version, values=values, reason=reason)


def overrun(world, dam, wan, reason="地质变化"):
    project = agree(world, dam, contract_fen=dam.projects.live().get().line.amount_fen)
    values = {"amount_fen": wan * WAN, "made_on": timezone.localdate(), "reason": reason, "key": uuid4().hex}
    return record_variation(actor=world.engineer, project=project, **values)


def raise_amount(world, amendment, dam, wan):
    values = {"measure": dam.measures.live().get(), "amount_fen": wan * WAN, "reason": "超概"}
    return fund_dam(actor=world.engineer, programme=amendment, version=amendment.current().version, **values)
