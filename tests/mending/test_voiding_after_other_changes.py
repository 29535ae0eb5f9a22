"""Voiding and undoing where regions require signed retirement, and after merges of dams and of regions."""

import pytest

from apps.core.errors import ConflictError
from apps.dams.models import Dam
from apps.imports.choices import Choices
from apps.mending.services.merging import merge_dams
from apps.mending.services.regions import merge_region, preview_merge
from apps.mending.services.undoing import undo_import
from apps.mending.services.voiding import void_dam
from apps.retirement.changes import status_changes
from apps.retirement.services.policies import create_policy
from tests.imports.ledgers import imported


@pytest.fixture
def local(world):
    return world.user("local", "engineer", region=world.county)


def undo(actor, row):
    return undo_import(actor=actor, ledger_import=row, reason="传错了文件")


def test_only_the_region_above_voids_where_retirement_is_signed_and_the_list_shows_it(world, local, pages):
    dam = world.dam("合计")
    create_policy(actor=world.admin, region=world.city)
    with pytest.raises(ConflictError, match="needs a signed decision here"):
        void_dam(actor=local, dam=dam, version=1, reason="合计行")
    page = pages(world.engineer).post(f"/dams/{dam.pk}/void/", {"version": 1, "reason": "合计行"}, follow=True)
    assert f"/dams/{dam.pk}/restore/" in page.text
    [change] = status_changes(world.engineer, Dam.with_removed.all())
    assert (change.way, change.event.reason) == ("void", "合计行")


@pytest.mark.parametrize("line", ["B2,东风水库,", "A1,红旗水库,正常运行"])
def test_only_the_region_above_undoes_what_put_a_dam_into_the_rankings(world, local, line):
    world.dam("红旗水库", code="A1", status="under_construction")
    row = imported(local, "code,name,status", line, region=world.county, choices=Choices(unanswered="new"))
    create_policy(actor=world.admin, region=world.city)
    with pytest.raises(ConflictError, match="needs a signed decision here"):
        undo(local, row)
    undo(world.engineer, row)
    assert list(Dam.objects.values_list("code", "status")) == [("A1", "under_construction")]


def test_a_merge_of_counties_does_not_block(world):
    third = world.dam("红旗水库", code="A1", region=world.other_county)
    row = imported(world.engineer, "编码,名称,县", "A1,红旗水库,滑县", "B2,东风水库,汤阴县", region=world.city)
    regions = {"actor": world.admin, "region": world.other_county, "target": world.county}
    merge_region(**regions, fingerprint=preview_merge(**regions).fingerprint, reason="撤县")
    undo(world.engineer, row)
    assert list(Dam.objects.values_list("pk", "region")) == [(third.pk, world.county.pk)]


def test_only_a_merge_of_dams_after_the_import_blocks(world):
    dam, first, second = (world.dam(name, code=code) for name, code in (("红旗水库", "A1"), ("甲", ""), ("乙", "")))

    def merge(other):
        versions = {"version": dam.current().version, "other_version": other.version}
        merge_dams(actor=world.engineer, survivor=dam, other=other, reason="重复", **versions)

    merge(first)
    lines = ("编码,名称,管理单位", "A1,红旗水库,水管站")
    undo(world.engineer, imported(world.engineer, *lines, region=world.county))
    row = imported(world.engineer, *lines, region=world.county)
    merge(second)
    with pytest.raises(ConflictError, match="merged with another since"):
        undo(world.engineer, row)
