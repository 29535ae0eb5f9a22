"""A region's leading figure, and the evidence that an amount needs."""

import pytest
from django.urls import reverse

from apps.assessments.selectors.policies import Policies
from apps.assessments.services.policies import create_policy, update_policy
from apps.audit.models import AuditEvent
from tests.support.budget import WAN

API = "/api/v1/risk-policies/"


def lacking(world, grade, wan, funder=None, place=None):
    return Policies().grade_lacking(grade, wan * WAN, funder or world.county, (place or world.county).pk)


def test_by_default_only_the_register_is_too_little(world):
    grades = ("register", "surveyed", "", "assessed")
    assert [lacking(world, grade, 10**6) for grade in grades] == ["surveyed", "", "", ""]
    assert lacking(world, "register", 0) == "surveyed"


@pytest.mark.parametrize(
    ("grade", "wan", "needed"),
    [
        ("register", 50, ""),
        ("register", 51, "surveyed"),
        ("surveyed", 500, ""),
        ("register", 501, "assessed"),
        ("", 5000, ""),
        ("", 5001, "studied"),
        ("studied", 5001, ""),
    ],
)
def test_an_amount_above_a_threshold_needs_its_grade(world, grade, wan, needed):
    values = {"surveyed_above_fen": 50 * WAN, "assessed_above_fen": 500 * WAN, "studied_above_fen": 5000 * WAN}
    create_policy(actor=world.admin, region=world.province, values=values)
    assert lacking(world, grade, wan) == needed


def test_a_lower_region_can_only_be_stricter(world, api):
    client, body = api(world.admin), {"region": world.county.pk, "lead": "risk_index"}
    above = create_policy(actor=world.admin, region=world.province, values={"assessed_above_fen": 500 * WAN})
    assert client.post(API, body | {"assessed_above_fen": 501 * WAN}).json().keys() == {"assessed_above_fen"}
    assert client.post(API, body | {"surveyed_above_fen": 50 * WAN}).json().keys() == {"surveyed_above_fen"}
    assert client.post(API, body | {"assessed_above_fen": 300 * WAN}).status_code == 201
    assert client.post(API, body).json().keys() == {"region"}
    assert lacking(world, "surveyed", 400, world.province) == "assessed"
    assert lacking(world, "surveyed", 400, world.province, world.other_county) == ""
    assert lacking(world, "register", 40, world.county) == "surveyed"
    update_policy(actor=world.admin, policy=above, version=1, values={"assessed_above_fen": 100 * WAN})
    assert lacking(world, "surveyed", 200) == "assessed"
    assert [Policies().lead(region) for region in (world.county, world.other_county)] == ["risk_index", "life_risk"]


def test_an_administrator_sets_it_on_the_record(world, pages, api):
    assert api(world.engineer).post(API, {"region": world.county.pk}).status_code == 403
    assert pages(world.engineer).get(reverse("assessments:policies")).status_code == 403
    client = pages(world.user("boss", "administrator", region=world.city))
    assert client.post(reverse("assessments:policy_add"), {"region": world.province.pk}).status_code == 400
    listed = client.post(reverse("assessments:policy_add"), {"region": world.city.pk, "assessed_above_fen": "500"}).url
    [policy] = client.get(listed).context["listing"].rows
    edit = {"version": 1, "assessed_above_fen": "0.02亿元", "lead": "economic_risk"}
    assert [client.post(policy.get_absolute_url(), edit).status_code for _ in range(2)] == [302, 409]
    event = AuditEvent.objects.filter(action="policies.set").latest("pk")
    assert event.before == {"lead": "", "assessed_above_fen": 500 * WAN}
    assert event.after == {"lead": "economic_risk", "assessed_above_fen": 200 * WAN}
