import random
from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.accounts.models import Region
from apps.approvals import services as approvals
from apps.assessments.models import Assessment
from apps.assessments.services import update_assessment
from apps.audit.models import AuditEvent
from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError
from apps.dams.models import Dam
from apps.dams.services import REGISTER_FIELDS, update_dam
from apps.dams.services.appraisals import record_appraisal, void_appraisal
from apps.imports import services as imports
from apps.imports.choices import Choices
from apps.mending.services.undoing import undo_import
from apps.mending.services.voiding import restore_dam, void_dam
from apps.mending.voiding.imports import Undoing
from tests.imports.ledgers import imported, outcome, previewed, settled
from tests.support.analyses import analyse
from tests.support.budget import ranked
from tests.support.evidence import adopted
from tests.support.signers import read
from tests.support.world import run_jobs

RISK = "编码,名称,年溃坝概率"


def state():
    """The register, its open assessments and the regions."""
    drafts = ("dam__code", "content", "source", "grade", "evidence_source", "evidence_date")
    return (
        list(Dam.objects.order_by("code").values(*REGISTER_FIELDS, "size_class", "province")),
        list(Assessment.objects.open().order_by("dam__code").values(*drafts)),
        list(Region.objects.values_list("full_name", flat=True)),
    )


def load(world, *lines, **more):
    return imported(world.engineer, *lines, **{"region": world.county, **more})


def undo(world, row, actor=None):
    row = undo_import(actor=actor or world.engineer, ledger_import=row, reason="传错了文件")
    assert verify_everything().fault == ""
    return row


def obstacles(world, row, actor=None):
    return [(note.row, note.text) for note in Undoing(actor or world.engineer, row.current()).outlook.obstacles]


def test_everything_goes_back_and_the_file_then_imports_as_it_did(world):
    load(
        world,
        "编码,名称,坝高(m),总库容(万m³),鉴定日期,备注,库长,年溃坝概率",
        "A1,红旗水库,10,50,2015-03-02,旧,张,0.001",
    )
    before = state()
    lines = (
        "编码,名称,市,县,坝高(m),总库容(万m³),鉴定日期,备注,库长,电话,年溃坝概率",
        "A1,红旗水库,安阳市,汤阴县,11,55,2021-04-05,新,,123,0.002",
        "B2,东风水库,新乡市,辉县市,30,500,,,,,0.003",
    )
    options = {"region": world.province, "choices": Choices(False, True, "assessed", "报告", date(2024, 1, 2))}
    row = load(world, *lines, **options)
    assert (outcome(row), row.counts["drafts"], row.counts["regions"]) == ((1, 1, 0), 2, 2)
    row = undo(world, row)
    assert state() == before
    assert (row.status, row.undone_by, row.undone_because) == ("undone", world.engineer, "传错了文件")
    assert AuditEvent.objects.get(action="imports.undone").after == {"new": 1, "changed": 1, "drafts": 2, "regions": 2}
    gone = Dam.with_removed.get(code="B2")
    assert (gone.removal, gone.region, gone.assessments.get().status) == ("undone", world.province, "discarded")
    assert AuditEvent.objects.visible_to(world.auditor).filter(action="dams.undone", dam_id=gone.pk).exists()
    with pytest.raises(ConflictError, match="import was undone"):
        restore_dam(actor=world.engineer, dam=gone, reason="要回来")
    with pytest.raises(ConflictError, match="Undone"):
        undo(world, row)
    assert load(world, *lines, **options).counts == row.counts


@pytest.mark.parametrize("seed", range(4))
def test_a_series_of_imports_can_be_undone_from_the_last(world, seed):
    draw, history = random.Random(seed), []
    for _ in range(4):
        lines = [
            f"K{n},{'甲乙丙丁戊己'[n]}山水库,{draw.choice(['林州市', '汤阴县', '滑县'])},"
            f"{10 * n + draw.choice([10, 10.2])},"
            f"{draw.choice(['', '好', '差'])},{draw.choice(['', 0.001, 0.002])}"
            for n in draw.sample(range(6), 4)
        ]
        before, choices = state(), Choices(erase_blanks=draw.random() < 0.5)
        row = previewed(
            world.engineer, "编码,名称,县,坝高(m),备注,年溃坝概率", *lines, region=world.city, choices=choices
        )
        row = settled(imports.confirm_import(actor=world.engineer, ledger_import=row))
        assert row.status == "imported"
        history.append((before, row))
    for before, row in reversed(history):
        undo(world, row)
        assert state() == before


def test_only_a_later_edit_of_the_same_field_blocks_and_then_nothing_changes(world):
    dam = world.dam("红旗水库", code="A1", height_m=10, extra={"备注": "旧", "库长": "张"})
    row = load(world, "编码,名称,坝高(m),备注", "B2,东风水库,30,", "A1,红旗水库,11,新")
    world.change(dam, height_m=12, operator="水管站", extra={"备注": "新", "库长": "李"})
    before = state()
    assert obstacles(world, row) == [(3, "Changed since the import: height (m).")]
    with pytest.raises(ConflictError, match="红旗水库: Changed since"):
        undo(world, row)
    assert state() == before
    world.change(dam, height_m=11)
    undo(world, row)
    dam = Dam.objects.get()
    assert (dam.height_m, dam.operator, dam.extra) == (10, "水管站", {"备注": "旧", "库长": "李"})


def test_a_later_import_blocks_where_it_gave_the_same_field(world):
    world.dam("红旗水库", code="A1", height_m=10)
    first = load(world, "编码,名称,坝高(m)", "A1,红旗水库,11")
    load(world, "编码,名称,管理单位", "A1,红旗水库,水管站")
    assert obstacles(world, first) == []
    again = load(world, "编码,名称,坝高(m)", "A1,红旗水库,11")
    assert obstacles(world, first) == [(2, "The later import of “台账.csv” has this dam too. Undo that one first.")]
    undo(world, again)
    undo(world, first)
    assert Dam.objects.values_list("height_m", "operator").get() == (10, "水管站")


def test_each_kind_of_later_work_on_a_new_dam_is_named_at_its_row(world):
    names = ("红旗", "东风", "青山", "白龙", "石门", "南谷", "弓上")
    row = load(world, RISK, *(f"A{n},{name}水库,0.001" for n, name in enumerate(names)))
    edited, appraised, submitted, rewritten, analysed, merged, untouched = Dam.objects.all()
    world.change(edited, river="洹河")
    values = {"appraised_on": date(2020, 5, 1), "safety_class": 3, "body": "设计院"}
    record_appraisal(actor=world.engineer, dam=appraised, values=values)
    approvals.submit(actor=world.engineer, subject=submitted.assessments.get(), version=1, reason="报审")
    content = {"modes": [{"probability": 0.5}]}
    update_assessment(actor=world.engineer, assessment=rewritten.assessments.get(), version=1, content=content)
    analyse(world, analysed)
    Dam.objects.filter(pk=merged.pk).update(removal="merged", merged_into=world.dam("南谷洞"))
    assert untouched.code == "A6"
    assert obstacles(world, row) == [
        (2, "Changed since the import: river."),
        (3, "Changed since the import: last safety appraisal, safety class."),
        (3, "A safety appraisal of 2020-05-01 has been recorded. Void it first."),
        (4, "“青山水库, assessment 1” awaits signatures. Have it withdrawn first."),
        (5, "“白龙水库, assessment 1” has been edited since. Discard it first."),
        (6, "The dam has the reliability analysis “滑动”. Void it first."),
        (7, "The dam has been merged with another since."),
    ]


def test_voided_work_no_longer_blocks(world):
    row = load(world, "编码,名称,安全类别", "A1,红旗水库,二类", "A2,东风水库,")
    dam, other = Dam.objects.all()
    values = {"appraised_on": date(2020, 5, 1), "safety_class": 3, "body": "设计院"}
    appraisal = record_appraisal(actor=world.engineer, dam=dam, values=values)
    void_appraisal(actor=world.engineer, appraisal=appraisal, version=1, reason="误录")
    void_dam(actor=world.engineer, dam=other, version=1, reason="误录")
    undo(world, row)
    assert list(Dam.with_removed.values_list("removal", flat=True)) == ["undone", "undone"]


def test_a_signature_blocks_only_if_it_came_later_and_the_change_enters_results(world):
    dam = world.dam("红旗水库", code="A1", capacity_m3=2e6)
    world.approve(world.assessment(dam))
    weighty = load(world, "编码,名称,总库容(万m³)", "A1,红旗水库,210")
    slight = load(world, "编码,名称,管理单位", "A1,红旗水库,水管站")
    assert obstacles(world, weighty) == []
    world.approve(world.assessment(dam, 2e-3))
    assert obstacles(world, weighty) == [(2, "“红旗水库, assessment 2” has been signed.")]
    assert obstacles(world, slight) == []


def test_a_draft_from_a_screening_comes_back(world):
    adopted(world, world.dam("红旗水库", code="A1"))
    before = state()
    row = load(world, RISK, "A1,红旗水库,0.02")
    assert Assessment.objects.get().source == "imported"
    undo(world, row)
    assert state() == before


def test_an_adoption_of_texts_is_undone(world):
    world.dam(extra={"坝顶高程(m)": "101.5", "备注": "无"})
    before, row = state(), settled(imports.start_adoption(actor=world.engineer))
    row = settled(imports.confirm_import(actor=world.engineer, ledger_import=row))
    assert Dam.objects.get().crest_elevation_m == 101.5
    undo(world, row)
    assert state() == before


def test_an_edit_whose_reason_looks_like_the_imports_is_not_undone(world):
    listed, other = world.dam("红旗水库", code="A1", height_m=10), world.dam("东风水库", code="B2")
    row = previewed(world.engineer, "编码,名称,坝高(m)", "A1,红旗水库,11", region=world.county)
    imports.confirm_import(actor=world.engineer, ledger_import=row)
    for dam in (listed, other):
        update_dam(actor=world.engineer, dam=dam, version=1, values={"river": "洹河"}, reason=f"台账.csv (#{row.pk})")
    run_jobs()
    undo(world, row)
    assert list(Dam.objects.values_list("height_m", "river")) == [(10, "洹河"), (None, "洹河")]


def test_a_dam_is_not_left_without_name_and_code(world):
    dam = world.dam("红旗水库", height_m=10)
    row = load(world, "编码,名称,坝高(m)", "A1,红旗水库,10")
    world.change(dam, name="")
    assert obstacles(world, row) == [(2, "The dam would have neither a name nor a code.")]


def test_a_code_that_another_dam_has_taken_since_is_not_given_back(world):
    dam = world.dam("红旗水库", code="1-001", height_m=10, capacity_m3=5e5)
    row = load(world, "编码,名称,坝高(m),总库容(万m³)", "B2,红旗水库,10,50", choices=Choices(unanswered="same"))
    assert dam.current().code == "B2"
    world.dam("东风水库", code="1-001")
    assert obstacles(world, row) == [(2, "Another dam now has its earlier code, 1-001.")]


def test_a_ranking_does_not_block_but_keeps_its_region(world, pages):
    row = load(world, "编码,名称,县", "A1,红旗水库,滑县", region=world.city)
    run = ranked(world)
    assert "which stay as they are provinces, edited or in use: 滑县" in read(
        pages(world.engineer), f"/imports/{row.pk}/undo/"
    )
    undo(world, row)
    assert Region.objects.filter(name="滑县").exists()
    assert run.entries.get().name == "红旗水库"


def test_who_may_undo_and_what_a_county_is_told_of_others(world):
    local = world.user("local", "engineer", region=world.county)
    row = imported(local, "编码,名称", "A1,红旗水库", "A2,东风水库", region=world.county)
    for user in (world.viewer, world.outsider):
        with pytest.raises(PermissionDenied):
            undo(world, row, user)
    world.change(Dam.objects.get(code="A1"), region=world.other_county, name="秘密水库")
    load(world, "编码,名称,县", "A2,东风水库,林州市", "C3,青山水库,汤阴县", region=world.city)
    assert [str(note) for note in Undoing(local, row).outlook.obstacles] == [
        "红旗水库: The dam now lies in a region that you may not edit.",
        "东风水库: A later import of a wider region has this dam too. It must be undone first.",
    ]


def test_a_county_cannot_quietly_undo_a_ranked_class_3_dam(world):
    local = world.user("local", "engineer", region=world.county)
    row = imported(local, "编码,名称,安全类别", "A1,红旗水库,二类", "A2,东风水库,三类", region=world.county)
    assert obstacles(world, row, local) == []
    ranked(world)
    [(at, text)] = obstacles(world, row, local)
    assert (at, text.partition(".")[0]) == (3, "This class 3 dam has been ranked")
    assert obstacles(world, row, world.engineer) == []


def test_the_number_of_queries_does_not_grow_with_the_rows(world):
    def queries(count):
        lines = [f"K{count}-{n},库{count}-{n},0.001" for n in range(count)]
        load(world, RISK, *lines[::2], choices=Choices(unanswered="new"))
        row = load(world, f"{RISK},坝高(m)", *(f"{line}5,12" for line in lines), choices=Choices(unanswered="new"))
        with CaptureQueriesContext(connection) as captured:
            undo_import(actor=world.engineer, ledger_import=row, reason="传错了文件")
        return len(captured)

    assert queries(40) == queries(4)


def test_the_page_and_the_api(world, pages, api):
    row = load(world, RISK, "A1,红旗水库,0.001", "A2,东风水库,")
    client, url, dam = pages(world.engineer), f"/imports/{row.pk}/undo/", Dam.objects.first()
    assert url in client.get(row.get_absolute_url()).text
    assert "which leave the register: 2 Draft assessments that are discarded: 1" in read(client, url)
    world.change(dam, river="洹河")
    refused = client.post(url, {"version": row.version, "reason": "传错了文件"})
    assert (refused.status_code, "传错了文件" in refused.text) == (409, True)
    assert "2 红旗水库 Changed since the import: river." in read(client, url)
    assert "红旗水库" in client.get(url, {"export": "csv"}).getvalue().decode()
    [note] = api(world.engineer).get(f"/api/v1{url}").json()["obstacles"]
    assert (note["row"], note["dam"], note["url"]) == (2, "红旗水库", f"/dams/{dam.pk}/log/")
    assert api(world.engineer).post(f"/api/v1{url}", {"reason": "传错了文件"}).status_code == 409
    world.change(dam, river="")
    assert api(world.engineer).post(f"/api/v1{url}", {"reason": "传错了文件"}).json()["status"] == "undone"
    page = client.get(row.get_absolute_url()).text
    assert (url in page, "传错了文件" in page) == (False, True)
