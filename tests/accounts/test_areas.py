"""Scope is the same whether a query names the dams inside it or rules out those elsewhere."""

import pytest
from django.urls import reverse

from apps.accounts.models import Area, User
from apps.accounts.services import create_region
from apps.assessments.models import Assessment
from apps.assessments.services import create_assessment
from apps.dams.models import Dam
from apps.dams.services import create_dam


@pytest.fixture(params=[5000, 0], ids=["ruling out", "joining"])
def _either_way(request, monkeypatch):
    monkeypatch.setattr("apps.accounts.models.areas.FEW_DAMS", request.param)


def abroad(world, name):
    """An assessed dam in a new province."""
    province = create_region(actor=world.admin, name=f"{name}省")
    dam = create_dam(actor=world.admin, values={"name": name, "region": province})
    create_assessment(actor=world.admin, dam=dam, content={"modes": []})
    return province


def names(assessments):
    return sorted(assessments.values_list("dam__name", flat=True))


@pytest.mark.usefixtures("_either_way")
def test_each_reader_gets_the_rows_of_their_own_dams(world, pages):
    world.assessment(world.dam("a"))
    world.assessment(world.dam("b", region=world.other_county))
    province = abroad(world, "c")
    mixed = world.user("mixed", "viewer", region=province)
    mixed.memberships.create(role="viewer", region=world.county)
    expected = {
        world.viewer: ["a", "b"],
        world.outsider: ["b"],
        mixed: ["a", "c"],
        world.admin: ["a", "b", "c"],
        world.user("expert", "expert"): [],
    }
    assert {user: names(Assessment.objects.visible_to(user)) for user in expected} == expected
    page = pages(world.admin).get(reverse("assessments:list"), {"region": province.pk}).context["listing"].page
    assert ([row.dam.name for row in page], page.paginator.count) == (["c"], 1)


@pytest.mark.usefixtures("_either_way")
def test_a_province_made_after_the_query_stays_out_of_it(world):
    world.assessment(world.dam("a"))
    abroad(world, "b")
    visible = Assessment.objects.visible_to(User.objects.get(pk=world.viewer.pk))
    abroad(world, "c")
    assert names(visible) == ["a"]


def test_a_voided_dam_hides_its_drafts_and_those_of_its_merged_records(world):
    dams = {name: world.dam(name) for name in ("kept", "in kept", "voided", "in voided", "undone", "signed")}
    drafts = {name: world.assessment(dam) for name, dam in dams.items()}
    world.approve(drafts["signed"])
    for name in ("kept", "voided"):
        Dam.objects.filter(name=f"in {name}").update(removal="merged", merged_into=dams[name])
    Dam.objects.filter(name__in=["voided", "signed"]).update(removal="voided")
    Dam.objects.filter(name="undone").update(removal="undone")
    visible = Assessment.objects.visible_to(world.viewer)
    assert names(visible) == ["in kept", "kept", "signed"]
    assert names(visible.without_voided_dams(keep_signed=False)) == ["in kept", "kept"]


def test_every_kind_of_removal_counts_as_one(world):
    for removal in Dam.Removal.values:
        Dam.objects.filter(pk=world.dam(removal).pk).update(removal=removal)
    assert Dam.with_removed.removed().count() == len(Dam.Removal)


def test_a_region_inside_another_adds_nothing_to_an_area():
    assert Area(["/1/5/", "/12/", "/1/", "/1/"]).paths == ("/1/", "/12/")
