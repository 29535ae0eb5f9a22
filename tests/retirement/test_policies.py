"""Where a plain edit may change a status, and where it may not."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from apps.core.errors import ConflictError
from apps.dams.models import Dam
from apps.dams.services import StatusRules, status_refusal, update_dams
from apps.dams.services.statuses import BY_UNDO
from apps.retirement.selectors import requires_decision
from apps.retirement.services.policies import create_policy, update_policy
from tests.imports.ledgers import imported
from tests.retirement.steps import decide, patch

GUARDED = ["retired", "downgraded", "under_construction"]


def edit(client, dam, **values):
    body = {"name": dam.name, "region": dam.region_id, "status": dam.status, "version": dam.version}
    return client.post(f"/dams/{dam.pk}/edit/", body | values)


@pytest.mark.parametrize("status", GUARDED)
def test_without_the_rule_the_form_wants_a_reason_and_the_api_does_not(world, pages, api, clerk, status):
    dam = world.dam()
    response = edit(pages(clerk), dam, status=status, reason=" ")
    assert (response.status_code, list(response.context["form"].errors)) == (400, ["reason"])
    assert edit(pages(clerk), dam, status=status, reason="已批复").status_code == 302
    assert dam.current().status == status
    assert edit(pages(clerk), dam.current(), river="洹河").status_code == 302
    assert patch(api(clerk), dam, status="operating").status_code == 200


def test_a_form_that_somebody_overtook_shows_the_conflict_and_then_asks_why(world, pages, clerk):
    dam = world.dam()
    newer = world.change(dam, status="retired")
    assert edit(pages(clerk), dam).status_code == 409
    assert edit(pages(clerk), dam, version=newer.version).status_code == 400


@pytest.mark.parametrize("status", GUARDED)
def test_the_rule_refuses_the_plain_edit_and_names_the_way(world, pages, api, clerk, policy, status):
    dam = world.dam()
    for response in (edit(pages(clerk), dam, status=status), patch(api(clerk), dam, status=status, reason="x")):
        assert response.status_code == 409
        assert "林州市 requires a signed decision" in response.text
        assert "Downgrade or retire" in response.text
    assert dam.current().status == "operating"
    assert patch(api(world.outsider), world.dam(region=world.other_county), status=status).status_code == 200


def test_the_rule_leaves_other_edits_and_the_return_to_operation_alone(world, api, clerk):
    dam = world.dam(status="retired")
    create_policy(actor=world.admin, region=world.province)
    assert patch(api(clerk), dam, status="retired", river="洹河").status_code == 200
    assert patch(api(clerk), dam, status="operating").status_code == 200


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ({"status": "retired"}, 409),
        ({"status": "downgraded"}, 409),
        ({"status": "under_construction", "safety_class": 3}, 409),
        ({"status": "under_construction"}, 201),
        ({}, 201),
    ],
)
def test_a_dam_is_not_added_as_retired(world, api, clerk, policy, values, code):
    body = {"name": "新库", "region": world.county.pk, **values}
    assert api(clerk).post("/api/v1/dams/", body, format="json").status_code == code


def test_a_move_is_no_way_round_the_rule(world, api, policy):
    inside, outside, engineer = world.dam(), world.dam(region=world.other_county), api(world.engineer)
    assert patch(engineer, inside, region=world.other_county.pk).status_code == 409
    assert patch(engineer, inside, region=world.city.pk).status_code == 409
    assert patch(engineer, outside, region=world.county.pk, status="retired").status_code == 409
    assert patch(api(world.admin), inside, region=world.other_county.pk, status="retired").status_code == 409
    assert patch(api(world.admin), inside, region=world.other_county.pk).status_code == 200
    assert patch(engineer, outside, region=world.county.pk).status_code == 200
    create_policy(actor=world.admin, region=world.city)
    assert patch(engineer, outside, region=world.other_county.pk).status_code == 200


def test_a_ledger_leaves_such_a_status_or_move_alone_and_imports_the_rest(world, policy):
    dam = world.dam("青石", code="A", height_m=9)
    row = imported(world.engineer, "编码,名称,县,坝高,运行状态", "A,青石,汤阴,10,报废")
    dam = dam.current()
    assert (dam.status, dam.region, dam.height_m) == ("operating", world.county, 10)
    assert [warning["field"] for warning in row.details["warnings"]] == ["county", "status"]


def test_under_the_rule_only_a_decision_takes_a_decision_back(world, api, clerk, policy):
    dam = world.dam()
    first = decide(world, dam)
    assert patch(api(clerk), dam, status="operating").status_code == 409
    decide(world, dam, "operating")
    assert (dam.current().status, first.current().status) == ("operating", "superseded")


def test_a_region_below_cannot_switch_the_rule_off(world, policy):
    local = world.user("local", "administrator", region=world.county)
    above = create_policy(actor=world.admin, region=world.city)
    with pytest.raises(ValidationError, match="安阳市 requires"):
        update_policy(actor=local, policy=policy, version=1, requires_decision=False)
    for actor in (local, world.engineer):
        with pytest.raises(PermissionDenied):
            update_policy(actor=actor, policy=above, version=1, requires_decision=False)
    update_policy(actor=world.admin, policy=above, version=1, requires_decision=False)
    assert [requires_decision(each) for each in (world.county, world.other_county, world.city)] == [True, False, False]
    update_policy(actor=local, policy=policy, version=1, requires_decision=False)
    create_policy(actor=world.admin, region=world.province)
    assert requires_decision(world.county)


def test_the_rule_is_set_on_the_pages_and_by_the_api(world, pages, api):
    assert pages(world.admin).post("/retirement-policies/add/", {"region": world.city.pk}).status_code == 302
    local = world.user("local", "administrator", region=world.county)
    assert "安阳市 requires a signed decision" in pages(local).get("/retirement-policies/").text
    [row] = api(world.admin).get("/api/v1/retirement-policies/").json()["results"]
    assert pages(world.admin).post(f"/retirement-policies/{row['id']}/", {"version": 1}).status_code == 302
    assert not requires_decision(world.county)
    assert api(local).post("/api/v1/retirement-policies/", {"region": world.county.pk}).status_code == 201
    assert requires_decision(world.county)


def test_a_caller_with_its_own_authority_passes(world, policy):
    dam = world.dam()
    with pytest.raises(ConflictError, match="团结水库"):
        update_dams(actor=world.engineer, changes=[(dam, {"status": "retired"})])
    update_dams(actor=world.engineer, changes=[(dam, {"status": "retired"})], authority=BY_UNDO)
    assert dam.current().status == "retired"


def test_many_dams_are_asked_about_in_two_queries(world, policy, django_assert_num_queries):
    dams = [world.dam(f"库{number}") for number in range(5)]
    dams[0].status = Dam.Status.RETIRED
    with django_assert_num_queries(0):
        assert not any(status_refusal(dam, dam.status) for dam in dams)
    with django_assert_num_queries(2):
        rules = StatusRules()
        assert [bool(rules.status_refusal(dam, "retired")) for dam in dams] == [False, True, True, True, True]
        assert not rules.status_refusal(dams[0], "operating")
