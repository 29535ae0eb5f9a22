"""The register's other tools, once a region has been moved or merged."""

import pytest
from django.urls import reverse

from apps.funding import twins
from apps.funding.services.programmes import amend_programme, create_programme
from apps.mending.services import regions as services
from apps.retirement.services.policies import create_policy
from tests.mending.test_region_changes import assert_log_verifies, merge, move, region
from tests.retirement.steps import propose, sign, submit
from tests.support.budget import four_dams, ranked, solved
from tests.support.programme import approved
from tests.support.world import run_jobs


@pytest.mark.parametrize("route", ["retirement:changes", "mending:quality", "mending:doubts", "mending:gaps"])
def test_a_bookmark_of_a_merged_region_shows_its_survivor(world, pages, route):
    world.change(world.dam("合计"), status="downgraded")
    world.change(world.dam("小计", region=world.city), status="downgraded")
    merge(world, world.county, world.other_county)
    page = pages(world.viewer).get(reverse(route), {"region": world.county.pk})
    assert len(page.context["listing"].page) == 1
    assert f'<option value="{world.other_county.pk}" selected>' in page.text


def test_the_register_finds_dams_by_a_regions_former_name(world, api):
    def found(words):
        return [row["name"] for row in api(world.viewer).get("/api/v1/dams/", {"search": words}).json()["results"]]

    hebi = region(world, "鹤壁市", world.province)
    world.dam("甲")
    world.dam("乙", region=world.other_county)
    world.dam("丙", region=world.city)
    merge(world, world.county, region(world, "淇县", hebi))
    move(world, world.other_county, hebi)
    assert (found("林州"), found("淇县"), found("安阳")) == (["甲"], ["甲"], ["丙"])
    merge(world, hebi, region(world, "新乡市", world.province))
    assert (sorted(found("鹤壁")), found("(")) == (["乙", "甲"], [])


def test_the_preview_says_whether_retiring_will_need_a_decision(world):
    def told(preview, target):
        return [
            (rule.before, rule.after) for rule in preview(actor=world.admin, region=world.county, target=target).rules
        ]

    hebi = region(world, "鹤壁市", world.province)
    create_policy(actor=world.admin, region=world.county, requires_decision=False)
    assert told(services.preview_merge, world.other_county) == []
    create_policy(actor=world.admin, region=world.city)
    assert told(services.preview_move, hebi) == [("Yes, as 安阳市 requires", "No")]


def test_a_pending_decision_is_carried_out_in_the_survivor(world):
    dam = world.dam()
    approval = submit(world, propose(world, dam))
    merge(world, world.county, world.other_county)
    sign(approval, world.reviewer, world.approver)
    assert dam.current().status == "retired"
    assert_log_verifies()


def test_the_amendment_of_a_merged_countys_programme_names_its_twins(world):
    dams = four_dams(world)
    scenario = solved(world, ranked(world, world.county, "official"), 800)
    programme = approved(world, create_programme(actor=world.engineer, scenario=scenario))
    run_jobs()
    merge(world, world.county, world.other_county)
    for name in ("extreme", "dear"):
        world.change(dams[name].current(), name="青石水库", height_m=21.5)
    [warning] = twins.of_programme(amend_programme(actor=world.engineer, programme=programme.current(), reason="重复"))
    assert "青石水库 (dear, 汤阴县) are probably one dam. Both would be funded." in warning.text
