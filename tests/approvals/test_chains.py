import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from apps.approvals import services
from apps.approvals.models import Chain
from apps.approvals.services import chains
from apps.assessments.models import Assessment
from apps.core.errors import ConflictError
from tests.approvals.steps import KIND, draft, roles_of, set_chain, sign, submit


def batch(world, subjects, region=None):
    return services.submit_batch(
        actor=world.engineer, region=region or world.province, subjects=subjects, reason="批量"
    )


def test_the_nearest_chain_of_the_kind_holds(world):
    Chain.objects.create(region=world.other_county, kind="another.kind", steps=[{"role": "approver"}] * 4)
    set_chain(world, world.province, "approver")
    own = set_chain(world, world.county, "reviewer", "reviewer", "approver")
    assert roles_of(submit(world, draft(world, world.dam(region=world.other_county)))) == ["approver"]
    under_way = submit(world, draft(world))
    chains.remove_chain(actor=world.admin, chain=own)
    assert roles_of(under_way) == ["reviewer", "reviewer", "approver"]
    assert roles_of(submit(world, draft(world))) == ["approver"]


@pytest.mark.parametrize("roles", [(), ("reviewer",), ("engineer", "approver"), ("approver",) * 7])
def test_bad_chains_are_refused(world, roles):
    with pytest.raises(ValidationError, match="steps"):
        set_chain(world, world.county, *roles)


def test_only_the_regions_administrator_sets_a_chain(world):
    for user in (world.approver, world.user("local", "administrator", region=world.county)):
        with pytest.raises(PermissionDenied):
            chains.create_chain(actor=user, region=world.city, kind=KIND, steps=[{"role": "approver"}])


def test_a_batch_does_not_bypass_a_countys_chain(world):
    set_chain(world, world.county, "reviewer", "reviewer", "approver")
    strict, *plain = [draft(world), *(draft(world, world.dam(region=world.other_county)) for _ in range(2))]
    county, province = batch(world, [strict, *plain])
    assert (county.region, len(roles_of(county)), province.size) == (world.county, 3, 2)
    with pytest.raises(PermissionDenied):
        sign(province, world.user("local", "reviewer", region=world.other_county))
    sign(province, world.reviewer, world.approver)
    assert [row.current().status for row in (strict, *plain)] == ["submitted", "approved", "approved"]


def test_a_batch_does_not_bypass_a_panel(world, monkeypatch):
    experts, subjects = [world.user(name, "expert") for name in "ab"], [draft(world), draft(world)]
    monkeypatch.setattr(Assessment, "panel", lambda row: experts if row == subjects[1] else ())
    plain, panelled = batch(world, subjects)
    assert (roles_of(plain), roles_of(panelled)[:2]) == (["reviewer", "approver"], ["expert", "expert"])
    for expert in reversed(experts):
        services.sign(actor=expert, approval=panelled, version=1, reason="同意")
    assert sign(panelled, world.reviewer, world.approver).status == "approved"


def test_the_author_of_one_draft_cannot_sign_the_batch(world):
    author = world.user("author", "engineer", "reviewer")
    [approval] = batch(world, [draft(world), draft(world, actor=author)])
    with pytest.raises(PermissionDenied, match="You wrote"):
        sign(approval, author)


def test_a_batch_takes_only_current_drafts_of_its_region(world):
    subject = draft(world)
    with pytest.raises(ValidationError, match="must lie in its region"):
        batch(world, [subject], world.other_county)
    with pytest.raises(ConflictError):
        batch(world, [subject, subject])
    submit(world, subject)
    with pytest.raises(ConflictError, match="changed since"):
        batch(world, [subject])


def test_chains_through_the_page_and_the_api(world, pages, api):
    form = {"region": world.city.pk, "kind": KIND, "role0": "reviewer", "name0": "初审", "role2": "approver"}
    assert pages(world.admin).post("/approval-chains/add/", form | {"name4": "终审"}).status_code == 400
    assert [pages(world.admin).post("/approval-chains/add/", form).status_code for _ in range(2)] == [302, 400]
    assert "初审 (Reviewer) → Approval (Approver)" in pages(world.admin).get("/approval-chains/").text
    url, change = f"/api/v1/approval-chains/{Chain.objects.get().pk}/", {"version": 1, "steps": [{"role": "approver"}]}
    assert api(world.engineer).patch(url, change, "json").status_code == 403
    assert [api(world.admin).patch(url, change, "json").status_code for _ in range(2)] == [200, 409]
    assert api(world.admin).delete(url).status_code == 204
