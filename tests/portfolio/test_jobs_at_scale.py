"""Rankings and scenarios read one state of the database, work in parts, and can be stopped on the way."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from django.db import connection

from apps.measures.services import update_measure
from apps.portfolio.scenarios.solving import solve
from apps.portfolio.services.scenarios import start_scenario
from tests.support.budget import WAN, add_measure, assess, four_dams, official_run, planned, ranked, solved


@contextmanager
def changed_after(words, change):
    """Another connection commits the change just after the first query that has these words."""
    done = []

    def elsewhere():
        try:
            change()
        finally:
            connection.close()

    def watch(execute, sql, *rest):
        result = execute(sql, *rest)
        if not done and words in sql:
            with ThreadPoolExecutor(1) as pool:
                done.append(pool.submit(elsewhere).result(timeout=120))
        return result

    with connection.execute_wrapper(watch):
        yield
    assert done


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_a_dam_that_moves_away_during_a_ranking_keeps_its_figures(world):
    dam = four_dams(world)["dear"]
    with changed_after('"accounts_region"."full_name" AS', lambda: world.change(dam, region=world.other_county)):
        run = ranked(world, world.county, "official")
    assert run.entries.get(dam=dam).life_risk == pytest.approx(5e-3 * 10)


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_a_scenario_takes_the_prices_of_the_moment_at_which_it_began_to_read(world):
    measure, run = four_dams(world)["dear"].measures.get(), official_run(world)

    def reprice():
        update_measure(actor=world.engineer, measure=measure, version=1, values={"capital_cost_fen": WAN})

    with changed_after('"portfolio_rankingentry"."inputs"', reprice):
        scenario = solved(world, run, 800)
    assert scenario.candidates.get(measure=measure).cost_fen == 500 * WAN


def test_a_ranking_is_the_same_however_its_dams_are_divided(world, monkeypatch):
    four_dams(world)
    for number in range(1, 4):
        world.dam(f"screened {number}", capacity_m3=number * 1e6)
    whole = ranked(world)
    monkeypatch.setattr("apps.portfolio.ranking._AT_ONCE", 3)
    divided = ranked(world)
    assert divided.entries.exclude(life_risk=None).count() == 7
    assert divided.fingerprint == whole.fingerprint


def test_a_measure_that_changes_only_a_loss_has_an_effect_and_one_that_changes_nothing_has_none(world):
    dam = assess(world, world.dam(), (5e-3, 10, 1e6))
    add_measure(world, dam, "warning", 1, {"life_loss": 4}, kind="warning")
    add_measure(world, dam, "nothing", 1, 1.0)
    scenario = solved(world, official_run(world), 10)
    assert dict(scenario.candidates.values_list("name", "barred")) == {"warning": "", "nothing": "no_effect"}
    assert planned(scenario) == {dam.name: ("warning", 2027)}


def test_each_stage_of_a_scenario_reports_progress(world):
    four_dams(world)
    scenario = start_scenario(actor=world.engineer, run=official_run(world), settings={"budgets_fen": [600 * WAN]})
    shares = []
    solve(scenario, shares.append)
    assert 0 <= min(shares) < 0.1
    assert any(0.6 < share < 0.8 for share in shares)  # the plans without each rule
    assert sum(0.8 <= share < 1 for share in shares) == 9  # the points of the curve
