"""Four dams with one measure each, small enough to work every plan out by hand.

dam      Pf    deaths  zone          measure  cost (万元)  lives saved a year
extreme  2e-2  10      extreme       ×0.1     300          0.18
dear     5e-3  10      unacceptable  ×0.1     500          0.045
cheap    3e-3  10      unacceptable  ×0.1     200          0.027   (in the other county)
fair     2e-3  10      unacceptable  ×0.1     300          0.018
"""

from apps.assessments.services import create_assessment
from apps.measures.services import create_measure
from apps.portfolio.scenarios.reasons import why
from apps.portfolio.services import start_ranking
from apps.portfolio.services.scenarios import start_scenario
from tests.support.world import run_jobs

WAN = 1_000_000  # fen


def dam_with_measure(world, name, probability, cost_wan, *, region=None, factor=0.1, life_loss=10):
    dam = world.dam(name, code=name, region=region, capacity_m3=2e6)
    world.approve(world.assessment(dam, probability, life_loss=life_loss, economic_loss_yuan=1e6, social_env_index=1))
    values = {"name": "加固", "kind": "reinforce", "capital_cost_fen": cost_wan * WAN, "effects": [{"factor": factor}]}
    create_measure(actor=world.engineer, dam=dam, values=values)
    return dam


def assess(world, dam, *modes):
    """Each mode is its probability and deaths, and optionally its loss in yuan."""
    names = ("probability", "life_loss", "economic_loss_yuan")
    content = {"modes": [{"name": f"模式{n}", **dict(zip(names, mode, strict=False))} for n, mode in enumerate(modes)]}
    world.approve(create_assessment(actor=world.engineer, dam=dam, content=content))
    return dam


def add_measure(world, dam, name, cost_wan, *effects, kind="reinforce"):
    """An effect is a factor on its mode's probability, or a dictionary."""
    stated = [effect if isinstance(effect, dict) else {"factor": effect} for effect in effects]
    values = {"name": name, "kind": kind, "capital_cost_fen": cost_wan * WAN, "effects": stated}
    return create_measure(actor=world.engineer, dam=dam, values=values)


def planned(scenario):
    """By dam, the chosen measure and its year."""
    return {
        dam: (name, year)
        for dam, name, year in scenario.candidates.exclude(year=None).values_list("entry__name", "name", "year")
    }


def reason_for(scenario, dam):
    return why(scenario, scenario.run.entries.get(dam=dam), list(scenario.candidates.filter(dam=dam)))


def four_dams(world):
    rows = (
        ("extreme", 2e-2, 300, None),
        ("dear", 5e-3, 500, None),
        ("cheap", 3e-3, 200, world.other_county),
        ("fair", 2e-3, 300, None),
    )
    return {name: dam_with_measure(world, name, p, cost, region=region) for name, p, cost, region in rows}


def official_run(world):
    return ranked(world, world.city, "official")


def ranked(world, region=None, basis="working"):
    run = start_ranking(actor=world.engineer, region=region or world.province, basis=basis)
    assert {job.status for job in run_jobs()} == {"succeeded"}
    run.refresh_from_db()
    return run


def solved(world, run, *budgets_wan, **settings):
    values = {"budgets_fen": [wan * WAN for wan in budgets_wan], "first_year": 2027, **settings}
    scenario = start_scenario(actor=world.engineer, run=run, settings=values)
    run_jobs()
    return type(scenario).objects.get(pk=scenario.pk)
