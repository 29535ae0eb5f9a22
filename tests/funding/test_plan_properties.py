"""Random small portfolios through the real services, against brute force. PLAN_SEEDS=200 tries more of them."""

import os
import random
from itertools import product
from math import prod
from types import SimpleNamespace

import pytest

import damrisk
from apps.dams.models import Dam
from apps.funding.models import Line
from apps.funding.services.programmes import create_programme
from apps.measures.services import carry_over
from damrisk.allocation import Mandate, Option
from tests.support.budget import WAN, add_measure, assess, official_run, planned, reason_for, solved
from tests.support.enumeration import best_plans, every_plan, merit
from tests.support.programme import accepted, approved, drop

SEEDS = range(int(os.environ.get("PLAN_SEEDS", "6")))
SEVERITY = {"": 0, "acceptable": 0, "tolerable": 1, "unacceptable": 2, "extreme": 3}
LOSS = {"life_risk": 1, "economic_risk": 2}


def random_dams(rng):
    """By name: the county, the modes (probability, deaths, yuan), and by name the measures (cost, factors)."""
    dams = {}
    for name in "abcde":
        modes = [
            (rng.choice([2e-4, 2e-3, 2e-3, 4e-3, 2e-2]), rng.choice([0, 1, 10, 10, None]), rng.choice([1e6, 1e7, None]))
            for _ in range(rng.randint(1, 3))
        ]
        measures = {
            f"m{number}": (
                rng.choice([10, 100, 100, 200, 300]) + number,
                [rng.choice([0.01, 0.01, 0.5, 1, 1, 2]) for _ in modes],
            )
            for number in range(rng.randint(1, 2))
        }
        dams[name] = (rng.choice(["county", "other_county"]), modes, measures)
    return dams


def enter(world, specified, order=1):
    dams = {}
    for name, (county, modes, measures) in list(specified.items())[::order]:
        dams[name] = assess(world, world.dam(name, region=getattr(world, county)), *modes[::order])
        for measure, (cost, factors) in list(measures.items())[::order]:
            add_measure(world, dams[name], measure, cost, *factors[::order])
    return dams


def random_settings(rng, world):
    """Dams are given by name."""
    pinned, excluded = rng.sample("abcde", 2)

    def maybe(value):
        return [value] if rng.random() < 0.35 else []

    return {
        "budgets": [rng.choice([110, 220, 330, 550]) for _ in range(rng.randint(1, 2))],
        "objective": rng.choice(["life_risk", "life_risk", "economic_risk"]),
        "mandatory_zones": rng.choice([[], ["extreme"], ["extreme"], ["extreme", "unacceptable"]]),
        "reserves_money": rng.random() < 0.25,
        "pinned": maybe(pinned),
        "excluded": maybe(excluded),
        "limits": [
            *maybe({"region": world.county.pk, "min_fen": 100 * WAN}),
            *maybe({"region": world.other_county.pk, "max_fen": rng.choice([50, 250]) * WAN}),
        ],
    }


def solve(world, run, dams, settings):
    pinned, excluded = ([dams[name].pk for name in settings[key]] for key in ("pinned", "excluded"))
    values = settings | {"pinned": [{"dam": pk, "measure": None} for pk in pinned], "excluded": excluded}
    return solved(world, run, *values.pop("budgets"), **values)


def expected_loss(modes, factors, objective):
    """Over every set of modes that can fail together. An unknown loss counts as none."""
    chances = [mode[0] * factor for mode, factor in zip(modes, factors, strict=True)]
    return sum(
        prod(chance if fails else 1 - chance for chance, fails in zip(chances, failing, strict=True))
        * max((mode[LOSS[objective]] or 0) * fails for mode, fails in zip(modes, failing, strict=True))
        for failing in product([False, True], repeat=len(modes))
    )


def excess(inputs):
    verdicts = damrisk.evaluate(damrisk.DamRisk.from_dict(inputs)).verdicts.values()
    return max(verdict.limit_ratio for verdict in verdicts)


def mandate(scenario, entry, rows):
    """As docs/allocation.md states it."""
    risk, rows = getattr(entry, scenario.objective) or 0, [row for row in rows if row.barred != "no_effect"]
    cut = {row: getattr(row, scenario.objective) or 0 for row in rows}
    relief = {row: 1 - excess(row.inputs_after) / excess(entry.inputs) for row in rows}
    share = {row: cut[row] / risk if cut[row] else max(0, relief[row]) for row in rows}
    needed, top = [row for row in rows if row.zone_after not in scenario.mandatory_zones], 1
    if needed:
        least = min(row.cost_fen for row in needed)
        share = {row: part if part * least >= row.cost_fen else 0 for row, part in share.items()}
    elif rows:
        standing = {row: (-SEVERITY[row.zone_after], cut[row], relief[row]) for row in rows}
        needed, top = [row for row in rows if standing[row] == max(standing.values())], max(share.values())
    worth = {row.name: (risk or 1) * (top if row in needed else min(share[row], 0.99 * top)) for row in rows}
    return Mandate(entry.name, worth, (entry.zone != "extreme", not risk))


def outdoes(scenario, row, other):
    left, others_left = (
        getattr(damrisk.evaluate(damrisk.DamRisk.from_dict(one.inputs_after)), scenario.objective) or 0
        for one in (row, other)
    )
    return (
        scenario.objective in set(row.at_least) - set(other.at_least)
        and row.cost_fen < other.cost_fen
        and not scenario.has_minimums
        and left <= others_left
        and SEVERITY[row.zone_after] <= SEVERITY[other.zone_after]
    )


def as_stated(scenario, settings):
    options, mandates = [], []
    for entry in scenario.run.entries.all():
        rows = list(scenario.candidates.filter(entry=entry))
        usable = [row for row in rows if not row.barred]
        if entry.name in settings["pinned"]:
            harmless = [row for row in rows if row.barred not in ("raises_risk", "worsens_zone")]
            usable = [row for row in harmless if row.barred != "no_effect"] or harmless
        usable = [row for row in usable if not any(outdoes(scenario, other, row) for other in usable)]
        cuts = {row: getattr(row, scenario.objective) or 0 for row in usable}
        options += [Option(entry.name, row.name, row.cost_fen, cut, entry.region_id) for row, cut in cuts.items()]
        if entry.zone in scenario.mandatory_zones:
            mandates.append(mandate(scenario, entry, usable))
    return SimpleNamespace(
        options=options,
        mandates=mandates,
        budgets=scenario.budgets_fen,
        pinned=dict.fromkeys(settings["pinned"]),
        excluded=settings["excluded"],
        minimums={limit["region"]: limit["min_fen"] for limit in scenario.limits if "min_fen" in limit},
        maximums={limit["region"]: limit["max_fen"] for limit in scenario.limits if "max_fen" in limit},
        discount_rate=0.08,
    )


def check_effects(scenario, specified):
    for row in scenario.candidates.select_related("entry"):
        _county, modes, measures = specified[row.entry.name]
        factors = measures[row.name][1]
        for objective in LOSS:
            if (cut := getattr(row, objective)) is not None:
                whole = expected_loss(modes, [1] * len(modes), objective)
                fall = whole - expected_loss(modes, factors, objective)
                assert (
                    cut <= fall + 1e-9 * whole
                    if objective in row.at_least
                    else cut == pytest.approx(fall, abs=1e-9 * whole)
                )
        if max(factors) <= 1:
            assert row.barred not in ("raises_risk", "worsens_zone")
        if row.year:
            assert (row.life_risk or 0) >= 0
            assert SEVERITY[row.zone_after] <= SEVERITY[row.entry.zone]


def check_best(scenario, settings):
    stated = as_stated(scenario, settings)
    options = {option[:2]: option for option in stated.options}
    ours = [(options[dam, name], year - 2027) for dam, (name, year) in planned(scenario).items()]
    mandatory = {one.dam for one in stated.mandates} - {*stated.excluded}
    resolving = {
        *scenario.candidates.exclude(zone_after__in=scenario.mandatory_zones).values_list("entry__name", "name")
    }
    best = best_plans(stated)[0]
    if scenario.reserves_money and mandatory - {option.dam for option, _year in best if option[:2] in resolving}:
        stated.options = [option for option in stated.options if option.dam in {*mandatory, *stated.pinned}]
        best = best_plans(stated)[0]
    assert merit(stated, ours) == merit(stated, best)
    return stated, ours


def check_reason(code, name, scenario, stated, ours, settings, again):
    """`again` solves with other settings, and gives the dam's reason then."""
    limits = scenario.limits
    lifting = {
        "maximum": {"limits": [limit for limit in limits if "min_fen" in limit]},
        "minimums": {"limits": [limit for limit in limits if "max_fen" in limit]},
        "pins": {"pinned": []},
        "reserve": {"reserves_money": False},
        "mandatory_first": {"mandatory_zones": []},
        "excluded": {"excluded": []},
        "too_dear": {"budgets": [5000]},
        "shortfall": {"budgets": [5000]},
    }
    lifting["minimum"] = lifting["minimums"]
    with_it = [plan for plan in every_plan(stated) if any(one.dam == name and one.reduction for one, _year in plan)]
    if code in lifting:
        then, is_in = again(lifting[code])
        assert then != code
        assert is_in or code not in ("minimums", "pins", "reserve")
        assert not is_in or code != "minimum"
    elif code in ("outranked", "tie"):
        equal = [plan for plan in with_it if merit(stated, plan)[:-1] == merit(stated, ours)[:-1]]
        assert bool(equal) == (code == "tie")
        if code == "outranked":
            assert not again({"limits": [], "pinned": [], "excluded": [], "mandatory_zones": []})[1]
    elif code in ("no_gain", "not_eligible"):
        assert not with_it


@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_is_the_best_whatever_the_order_of_entry_and_its_reasons_are_true(world, seed):
    rng = random.Random(seed)
    specified = random_dams(rng)
    dams, run = enter(world, specified), official_run(world)
    while not (scenario := solve(world, run, dams, settings := random_settings(rng, world))).finished_at:
        assert any(words in scenario.job.error for words in ("pinned dams have no", "cannot all be met"))
    check_effects(scenario, specified)
    stated, ours = check_best(scenario, settings)
    for name, dam in dams.items():

        def again(changes, dam=dam):
            other = solve(world, run, dams, settings | changes)
            return (reason_for(other, dam)[0], dam.name in planned(other)) if other.finished_at else ("unmet", False)

        check_reason(reason_for(scenario, dam)[0], name, scenario, stated, ours, settings, again)

    Dam.objects.update(status="retired")
    backwards = enter(world, specified, order=-1)
    assert planned(solve(world, official_run(world), backwards, settings)) == planned(scenario)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_no_works_are_funded_twice_over_the_years(world, seed):
    rng = random.Random(seed)
    specified = random_dams(rng)
    dams = enter(world, specified)
    for year in range(2027, 2031):
        scenario = solved(world, official_run(world), rng.choice([220, 330]), first_year=year)
        if not planned(scenario):
            continue
        programme = create_programme(actor=world.engineer, scenario=scenario)
        assert programme.amount_fen == scenario.summary["plan"]["cost"]
        for line in programme.lines.unfunded_mandatory().filter(interim_control=""):
            drop(world, programme, line.dam, interim_control="warning", interim_note="巡查")
        approved(world, programme)
        for name, dam in dams.items():
            if dam.projects.under_way().exists() and rng.random() < 0.7:
                accepted(world, dam)
            if rng.random() < 0.6:  # assessed again as if nothing had been built, with every measure renamed
                assess(world, dam, *specified[name][1])
                for old in dam.measures.outdated():
                    values = {
                        "name": f"{old.name}+",
                        "effects": old.effects,
                        "capital_cost_fen": old.capital_cost_fen + 1,
                    }
                    carry_over(actor=world.engineer, measure=old, version=old.version, values=values)
    works = [(dam, name.rstrip("+")) for dam, name in Line.objects.funded().values_list("dam", "measure_name")]
    assert len(works) == len(set(works))
