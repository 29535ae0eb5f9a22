import io
import random
import re
from datetime import timedelta
from itertools import pairwise
from math import log10

import openpyxl
import pytest
from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from apps.accounts.services import update_region
from apps.approvals import services as approvals
from apps.assessments.models import CriteriaSet
from apps.assessments.services import update_assessment
from apps.assessments.services.criteria import copy_set, update_set
from apps.funding.models import Project
from apps.portfolio.over_time.comparison import compare_runs
from tests.support import programme
from tests.support.budget import four_dams, ranked
from tests.support.earlier_method import earlier_method

LOSSES = {"life_loss": 10, "economic_loss_yuan": 1e7, "social_env_index": 10}


def mode(probability, name="漫顶", **losses):
    return {"name": name, "probability": probability, **LOSSES, **losses}


def reassess(world, draft, *modes):
    update_assessment(
        actor=world.engineer, assessment=draft, version=draft.current().version, content={"modes": [*modes]}
    )


def adopt_criteria(world, **data):
    author, china = world.user("author", "administrator", "engineer"), CriteriaSet.objects.get(key="china")
    own = copy_set(actor=author, based_on=china, region=world.province, title="own")
    own = update_set(actor=author, criteria_set=own, version=own.version, values={"data": data})
    approval = approvals.submit(actor=author, subject=own, version=own.version, reason="报审")
    for signer in (world.reviewer, world.approver):
        if own.current().status != "approved":
            programme.sign(signer, approval)


def since(world, earlier, quantity="risk_index", user=None):
    changes = compare_runs(earlier, ranked(world), user or world.viewer, quantity)
    return {change.name: (change.movement, *change.reasons) for change in changes}


@pytest.fixture
def drafts(world):
    """Equal consequences, so the order is that of the probabilities: a, b, c."""
    chances = {"a": 4e-3, "b": 3e-3, "c": 2e-3}
    return {name: world.assessment(world.dam(name), chance, **LOSSES) for name, chance in chances.items()}


@pytest.fixture
def earlier(world, drafts):
    return ranked(world)


def test_own_probability_and_the_dam_that_it_passes(world, drafts, earlier):
    reassess(world, drafts["c"], mode(3.5e-3))
    assert since(world, earlier) == {"a": ("held",), "c": ("rose", "probability"), "b": ("fell", "others")}


def test_own_consequences_alone_and_with_probability(world, drafts, earlier):
    reassess(world, drafts["c"], mode(2e-3, life_loss=100))  # 0.2 lives a year
    reassess(world, drafts["a"], mode(1e-3, life_loss=5))  # 0.005
    assert since(world, earlier, "life_risk") == {
        "c": ("rose", "consequences"),
        "b": ("held",),
        "a": ("fell", "probability", "consequences"),
    }


def test_a_loss_that_the_quantity_ignores_is_no_reason(world, drafts, earlier):
    reassess(world, drafts["c"], mode(2.1e-3, economic_loss_yuan=1.1e7))
    assert since(world, earlier, "life_risk")["c"] == ("held", "probability")


def test_a_mean_loss_that_moves_with_the_probabilities_is_not_a_change_of_consequences(world, drafts):
    reassess(world, drafts["a"], mode(4e-3), mode(1e-3, "管涌", life_loss=1000))
    earlier = ranked(world)
    reassess(world, drafts["a"], mode(1e-3), mode(4e-3, "管涌", life_loss=1000))
    assert since(world, earlier)["a"] == ("held", "probability")


def test_a_dam_that_improves_can_still_rise(world, drafts, earlier):
    reassess(world, drafts["a"], mode(1e-3))
    reassess(world, drafts["b"], mode(2.5e-3))
    assert since(world, earlier)["b"] == ("rose", "probability", "outpaced")


def test_criteria_are_a_reason_only_where_they_altered_the_figure(world, drafts):
    given = {"modes": [{"name": "漫顶", "probability": 1e-3}], "consequence_score": 0.5}
    update_assessment(actor=world.engineer, assessment=drafts["c"], version=drafts["c"].version, content=given)
    earlier = ranked(world)
    adopt_criteria(world, weights=[0.5, 0.25, 0.25])
    reassess(world, drafts["a"], mode(5e-3))
    assert since(world, earlier) == {
        "a": ("held", "probability", "criteria"),
        "b": ("held", "criteria"),
        "c": ("held",),
    }
    assert since(world, earlier, "life_risk") == {"a": ("held", "probability"), "b": ("held",)}


def test_a_tiny_change_of_its_own_is_not_blamed_for_a_fall(world, pages, api, drafts):
    reassess(world, drafts["a"], mode(5e-3))
    drafts["d"] = world.assessment(world.dam("d"), 1e-3, **LOSSES)
    ranked(world)
    for name, chance in {"a": 4.99e-3, "b": 8e-3, "c": 7e-3, "d": 6e-3}.items():
        reassess(world, drafts[name], mode(chance))
    address = f"/{ranked(world).pk}/compare/?movement=fell"
    [row] = api(world.viewer).get(f"/api/v1/ranking-runs{address}").json()["results"]
    assert (row["places"], row["places_by_cause"], row["reasons"]) == (-3, {"others": -3}, ["probability", "others"])
    page = pages(world.viewer).get(f"/rankings{address}").text
    assert page.index("figures changed: down 3 places") < page.index("Own probability changed: no effect on its rank")


def test_a_change_of_method_is_no_change_of_the_dam(world, drafts):
    """Lives a year. Method 1 shares Pf = 0.75 equally between 100 and 0 deaths: 37.5. The right figure is 50."""
    reassess(world, drafts["a"], mode(0.5, life_loss=100), mode(0.5, "管涌", life_loss=0))
    reassess(world, drafts["b"], mode(0.4, life_loss=100))
    reassess(world, drafts["c"], mode(0.6, life_loss=100), mode(1e-6, "地震", life_loss=None))
    with earlier_method():
        earlier = ranked(world)
    changes = compare_runs(earlier, ranked(world), world.viewer, "life_risk")
    assert [(one.name, one.movement, one.reasons, one.places_by_cause) for one in changes] == [
        ("c", "entered", ("method",), {}),
        ("a", "held", ("method",), {}),
        ("b", "fell", ("method",), {"method": -2}),
    ]
    assert changes[0].summary("after", "life_risk").best("life_risk") == "at least 60"


def index_of(chance, deaths, weights):
    """Sheng 2008, with 1,000 万元 and I = 10."""
    return 1000 * chance * (weights[0] * (log10(deaths) / 5) ** 0.1 + weights[1] * 0.4**0.1 + weights[2] / 4)


@pytest.mark.parametrize("seed", range(8))
def test_the_places_are_those_of_ranking_again_after_each_cause(world, seed):
    rng, names = random.Random(seed), [f"dam {number}" for number in range(14)]
    chances, deaths = [1e-4 * 1.13**step for step in range(9)], (2, 7, 30, 400, 90_000)  # few, so that dams tie
    old = {name: (rng.choice(chances), rng.choice(deaths)) for name in names[:11]}
    new = {name: (rng.choice(chances), rng.choice(deaths)) for name in names[2:]}
    new |= {name: tuple(map(rng.choice, zip(old[name], new[name], strict=True))) for name in names[2:11]}
    regions = (world.county, world.other_county)
    drafts = {name: world.assessment(world.dam(name, region=rng.choice(regions)), None) for name in names}
    first, last = (0.737, 0.105, 0.158), (0.1, 0.1, 0.8) if seed % 2 else (0.737, 0.105, 0.158)
    runs = []
    for state in (old, new):
        for name, draft in drafts.items():
            chance, dead = state.get(name, (None, None))
            reassess(world, draft, mode(chance, life_loss=dead))
        if state is new and last != first:
            adopt_criteria(world, weights=list(last))
        runs.append(ranked(world))

    def expected(name):
        stayed = {each: new[each] for each in old if each in new}
        states = {
            "": (old, first),
            "probability": (old | {name: (new[name][0], old[name][1])}, first),
            "consequences": (old | {name: new[name]}, first),
            "others": (old | stayed, first),
            "others_left": (stayed, first),
            "others_entered": (new, first),
            "criteria": (new, last),
        }
        ranks = [
            1 + sum(index_of(*other, weights) > index_of(*dams[name], weights) for other in dams.values())
            for dams, weights in states.values()
        ]
        return {cause: a - b for cause, (a, b) in zip(list(states)[1:], pairwise(ranks), strict=True) if a != b}

    for user in (world.outsider, world.viewer):
        moves = [change for change in compare_runs(*runs, user) if change.places is not None]
        assert {one.name: one.places_by_cause for one in moves} == {one.name: expected(one.name) for one in moves}
        assert all(sum(one.places_by_cause.values()) == one.places for one in moves)
    assert len(moves) == 9


def test_entering_and_leaving(world, drafts):
    blank, resting = world.dam("blank"), world.dam("resting", status="retired")
    world.assessment(resting, 1e-5, **LOSSES)
    earlier = ranked(world)
    world.assessment(blank, 1e-4, **LOSSES)
    world.assessment(world.dam("new"), 1e-4, **LOSSES)
    world.change(resting, status="operating")
    world.change(drafts["b"].dam, status="retired")
    reassess(world, drafts["c"], mode(None))
    assert since(world, earlier) == {
        "a": ("held",),
        "blank": ("entered", "assessed"),
        "new": ("entered", "new"),
        "resting": ("entered", "arrived"),
        "b": ("left", "gone"),
        "c": ("left", "unassessed"),
    }


@pytest.mark.parametrize(("days_ago", "expected"), [(0, True), (2, False)])
def test_works_count_if_accepted_between_the_runs(world, days_ago, expected):
    four_dams(world)
    programme.approved(world, programme.drafted(world))
    earlier, project = ranked(world), Project.objects.get(dam__name="extreme")
    Project.objects.update(stage="accepted", accepted_on=timezone.localdate() - timedelta(days=days_ago))
    world.assessment(project.dam, 1e-7, **LOSSES)
    found = since(world, earlier, "life_risk")
    assert ("works" in found["extreme"]) is expected
    assert "works" not in found["cheap"]  # not reassessed, so its works have moved nothing


def test_works_count_when_only_their_reassessment_falls_between_the_runs(world):
    four_dams(world)
    programme.approved(world, programme.drafted(world))
    earlier, project = ranked(world), Project.objects.get(dam__name="extreme")
    after = world.approve(world.assessment(project.dam, 1e-7, **LOSSES))
    accepted = {"stage": "accepted", "accepted_on": timezone.localdate() - timedelta(days=90)}
    Project.objects.filter(pk=project.pk).update(assessment_after=after, **accepted)
    assert "works" in since(world, earlier, "life_risk")["extreme"]


def test_a_county_sees_only_its_own_side_of_a_move(world, drafts, earlier):
    world.change(drafts["b"].dam, region=world.other_county)
    later = ranked(world)
    assert len(compare_runs(earlier, later, world.viewer)) == 3
    [change] = compare_runs(earlier, later, world.outsider)
    assert (change.name, change.rank_before, change.reasons) == ("b", None, ("arrived",))
    with pytest.raises(ValidationError, match="same region"):
        compare_runs(earlier, ranked(world, world.city), world.viewer)


def sheets(response):
    return [list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(response.content))]


def test_page_export_and_api(world, pages, api, drafts, earlier):
    client = pages(world.viewer)
    assert "no earlier ranking" in client.get(f"/rankings/{earlier.pk}/compare/").text
    reassess(world, drafts["c"], mode(5e-3))
    later = ranked(world)
    address = f"/rankings/{later.pk}/compare/"
    page = client.get(address, {"movement": "fell"})
    assert [count for *_, count in page.context["movements"]] == [1, 2, 0, 0, 0]
    assert [change.name for change in page.context["listing"].rows] == ["a", "b"]
    first = sheets(client.get(address, {"export": "xlsx", "by": "economic_risk"}))[0][1]
    assert (first[1], *first[3:6], *first[8:10]) == ("c", 3, 1, 2, 2, 5)  # 1,000 万元 × Pf
    reverse = api(world.viewer).get(f"/api/v1/ranking-runs/{earlier.pk}/compare/?other={later.pk}&reason=probability")
    assert [(row["name"], row["movement"]) for row in reverse.json()["results"]] == [("c", "rose")]
    assert api(world.viewer).get(f"/api/v1/ranking-runs/{later.pk}/compare/?other=0").status_code == 400


def test_queries_do_not_grow_with_the_dams(world, pages, drafts, earlier):
    client, counts = pages(world.viewer), []
    for chance in (1e-4, 1e-5):
        for draft in drafts.values():
            reassess(world, draft, mode(chance))
        drafts |= {(chance, n): world.assessment(world.dam(), 1e-3, **LOSSES) for n in range(5)}
        address = f"/rankings/{ranked(world).pk}/compare/"
        with CaptureQueriesContext(connection) as queries:
            assert client.get(address).status_code == 200
        counts.append(len(queries))
    assert counts[1] <= counts[0]


def test_old_runs_read_the_same_after_dams_regions_and_criteria_are_edited(world, pages, api, drafts, earlier):
    reassess(world, drafts["c"], mode(5e-3))
    later, client = ranked(world), pages(world.viewer)

    def read():
        cache.clear()
        lists = [earlier.get_absolute_url(), f"/rankings/{later.pk}/compare/"]
        addresses = [*lists, earlier.entries.get(name="a").get_absolute_url()]
        # The forms hold a fresh token and the choice of today's regions.
        texts = [
            re.sub(r"<form.*?</form>", "", client.get(address).text.split("<main")[1], flags=re.DOTALL)
            for address in addresses
        ]
        entries = api(world.viewer).get(f"/api/v1/ranking-runs/{earlier.pk}/entries/").json()
        return texts, [sheets(client.get(address, {"export": "xlsx"})) for address in lists], entries

    before = read()
    world.change(drafts["a"].dam, name="renamed", region=world.other_county, capacity_m3=1e9)
    world.change(drafts["b"].dam, status="retired")
    reassess(world, drafts["a"], mode(0.5, life_loss=9000))
    county = world.county.current()
    update_region(actor=world.admin, region=county, version=county.version, values={"name": "新县"})
    adopt_criteria(world, weights=[0.5, 0.25, 0.25])
    assert read() == before
