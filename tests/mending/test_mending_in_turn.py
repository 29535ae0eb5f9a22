"""One mend after another: merges, voidings and undoings of the same dams."""

from datetime import date

import pytest

from apps.core.errors import ConflictError
from apps.dams.models import Dam
from apps.dams.services.appraisals import record_appraisal, void_appraisal
from apps.funding.cautions import cautions
from apps.funding.models import Project
from apps.funding.services.programmes import amend_programme
from apps.measures.models import Measure
from apps.mending.services.undoing import undo_import
from apps.mending.services.voiding import restore_dam, void_dam
from tests.imports.ledgers import imported
from tests.support.budget import dam_with_measure
from tests.support.evidence import adopted, screened_dam
from tests.support.merging import merge, stored, unmerge
from tests.support.programme import approved, drafted, drop
from tests.support.signers import read

DANGEROUS = {"safety_class": 3, "appraised_on": date(2015, 5, 1)}


def void(world, dam):
    void_dam(actor=world.admin, dam=dam, version=dam.current().version, reason="不是水库")


def restore(world, dam):
    restore_dam(actor=world.admin, dam=dam, reason="作废有误")


def appraised(world, dam):
    values = {"appraised_on": date(2020, 5, 1), "safety_class": 1, "body": "设计院"}
    return record_appraisal(actor=world.engineer, dam=dam.current(), values=values)


def take_back(world, appraisal):
    appraisal = appraisal.current()
    void_appraisal(actor=world.engineer, appraisal=appraisal, version=appraisal.version, reason="录错了坝")


def finding(dam):
    return {name: getattr(stored(dam), name) for name in DANGEROUS}


def test_a_programme_that_funds_both_records_says_so_until_it_is_amended(world, pages):
    kept, copy = (dam_with_measure(world, name, 2e-2, 300) for name in ("kept", "copy"))
    programme, client, words = approved(world, drafted(world)), pages(world.engineer), "are one reservoir"
    assert words not in read(client, programme)
    merge(world, kept, copy)
    assert words in read(client, programme)
    amendment = amend_programme(actor=world.engineer, programme=programme, reason="重复安排")
    assert any(words in each.text for each in cautions(amendment))
    drop(world, amendment, copy, reason="已合并")
    assert words not in read(client, approved(world, amendment))


@pytest.mark.parametrize("holder", ["kept", "copy"])
def test_voiding_an_appraisal_brings_back_the_class_3_of_a_merged_record(world, holder):
    dams = {"kept": world.dam("kept"), "copy": world.dam("copy", **DANGEROUS)}
    appraisal = appraised(world, dams[holder])
    merge(world, dams["kept"], dams["copy"])
    take_back(world, appraisal)
    assert finding(dams["kept"]) == DANGEROUS
    unmerge(world, dams["copy"])
    assert finding(dams["copy"]) == DANGEROUS
    if holder == "copy":
        assert finding(dams["kept"]) == dict.fromkeys(DANGEROUS)


def test_a_class_that_the_merge_passed_over_does_not_return_with_a_later_voiding(world):
    kept, copy = world.dam("kept", **DANGEROUS), world.dam("copy", safety_class=2, appraised_on=date(2018, 5, 1))
    merge(world, kept, copy, safety_class=kept)
    take_back(world, appraised(world, kept))
    assert finding(kept) == DANGEROUS


def test_merges_into_one_dam_are_undone_last_first_if_they_changed_it(world):
    kept, first, second = world.dam("甲", code="A"), *(world.dam(name, code=name, **DANGEROUS) for name in "BC")
    merge(world, kept, first, code=first)
    merge(world, kept, second, code=second)
    with pytest.raises(ConflictError, match="“C” was merged into the same dam later"):
        unmerge(world, first)
    unmerge(world, second)
    assert finding(kept) == DANGEROUS
    unmerge(world, first)
    assert list(Dam.objects.values_list("code", "safety_class")) == [("A", None), ("B", 3), ("C", 3)]


def test_a_voided_survivor_takes_its_merged_records_along(world, pages):
    kept, copy = (screened_dam(world, name, 1e-3, 100, "register") for name in ("kept", "copy"))
    draft = adopted(world, copy)
    merge(world, kept, copy, code=kept, name=kept)
    void(world, kept)
    client = pages(world.engineer)
    assert not Measure.objects.visible_to(world.engineer).exists()
    page = client.get(copy.get_absolute_url()).text
    assert "outside your regions" not in page
    assert f'href="{kept.get_absolute_url()}"' in page
    assert f'href="{draft.get_absolute_url()}"' not in page
    assert client.get(copy.assessments.approved().get().get_absolute_url()).status_code == 200
    new = world.dam("新水库", code="copy")
    with pytest.raises(ConflictError, match="now has the code copy"):
        restore(world, kept)
    world.change(new, code="new")
    restore(world, kept)
    assert Measure.objects.visible_to(world.engineer).count() == 2


def merge_away_the_code(world, code):
    survivor = world.dam("丙", code="Z")
    merge(world, survivor, world.dam("乙", code=code), code=survivor)


def test_a_dam_is_not_restored_with_the_code_of_a_merged_record(world):
    void(world, dam := world.dam("甲", code="X"))
    merge_away_the_code(world, "X")
    with pytest.raises(ConflictError, match=r"merged into .* has the code X"):
        restore(world, dam)


def test_undoing_an_import_gives_no_dam_the_code_of_a_merged_record(world):
    dam = world.dam("红旗水库", code="1-001", height_m=10, capacity_m3=1e6)
    row = imported(
        world.engineer, "编码,名称,坝高(m),总库容(万m³)", "HN4105810001,红旗水库,10,100", region=world.county
    )
    assert dam.current().code == "HN4105810001"
    merge_away_the_code(world, "1-001")
    with pytest.raises(ConflictError, match="earlier code, 1-001"):
        undo_import(actor=world.engineer, ledger_import=row, reason="传错了文件")


def test_a_merge_across_counties_warns_that_one_loses_its_project(world, pages):
    kept, copy = world.dam("kept"), dam_with_measure(world, "copy", 2e-2, 300, region=world.other_county)
    client, address = pages(world.engineer), f"/dams/{kept.pk}/merge/{copy.pk}/"
    assert "Works are under way" not in read(client, address)
    approved(world, drafted(world))
    assert "Works are under way" in read(client, address)
    merge(world, copy, kept, region=kept)
    assert not Project.objects.visible_to(world.outsider).exists()
