"""Merging two records: the values, the unsigned rows, the old addresses, and the way back."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.approvals import services as approvals
from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError, StaleVersionError
from apps.dams.models import Dam
from apps.dams.services import REGISTER_FIELDS
from apps.dams.services.appraisals import correct_appraisal, record_appraisal
from apps.fmeca.services.preparing import open_review
from apps.imports.choices import Choices
from apps.imports.services import import_ledger
from apps.measures.sheet.matching import Register
from apps.mending.merging.plan import plans_for
from apps.mending.services.merging import merge_dams
from apps.retirement.changes import status_changes
from apps.retirement.services.policies import create_policy
from tests.imports.ledgers import imported, outcome
from tests.support.budget import assess, ranked
from tests.support.evidence import adopted
from tests.support.merging import merge, stored, unmerge
from tests.support.page_forms import forms_of
from tests.support.signers import read
from tests.support.walk import routes


@pytest.fixture
def pair(world):
    kept = world.dam("团结水库", code="A-1", height_m=12, latitude=36.1, extra={"备注": "甲", "批次": "一"})
    values = {
        "height_m": 13,
        "capacity_m3": 2e6,
        "latitude": 36.2,
        "longitude": 114,
        "extra": {"备注": "乙", "乡": "东"},
    }
    return kept, world.dam("红旗塘", code="B-2", **values)


def values_of(dam):
    return {name: getattr(stored(dam), name) for name in (*REGISTER_FIELDS, "removal", "merged_into", "size_class")}


def appraise(world, dam, day, found, **values):
    values |= {"appraised_on": day, "safety_class": found, "body": "鉴定单位"}
    return record_appraisal(actor=world.engineer, dam=dam, values=values)


def test_known_values_win_and_a_position_is_taken_whole(world, pair):
    kept, other = pair
    dam = merge(world, kept, other)
    assert (dam.name, dam.code, dam.former_names, dam.height_m) == ("团结水库", "A-1", "红旗塘", 12)
    assert (dam.capacity_m3, dam.size_class, dam.latitude, dam.longitude) == (2e6, "small_1", 36.2, 114)
    assert dam.extra == {"备注": "甲", "批次": "一", "乡": "东"}
    gone = stored(other)
    assert (gone.removal, gone.merged_into, gone.name, gone.code, gone.height_m) == ("merged", dam, "红旗塘", "B-2", 13)
    assert list(Dam.objects.all()) == [kept]
    assert verify_everything().fault == ""


@pytest.mark.parametrize("swapped", [False, True])
def test_both_codes_and_names_lead_to_the_survivor(world, pair, api, pages, swapped):
    kept, other = pair
    merge(world, kept, other, **({"code": other, "name": other} if swapped else {}))
    assert (stored(kept).code, stored(kept).name) == (("B-2", "红旗塘") if swapped else ("A-1", "团结水库"))
    register = Register(world.engineer)
    for code, name in (("A-1", "团结水库"), ("B-2", "红旗塘")):
        assert {register.find(*row, None) for row in ((code, None), (None, name), (code, name))} == {kept.pk}
        assert [row["id"] for row in api(world.viewer).get("/api/v1/dams/", {"search": code}).data["results"]] == [
            kept.pk
        ]
        assert "Another record merged into this dam" in read(pages(world.auditor), "/audit/", dam_name=code)
        with pytest.raises(ValidationError, match="code"):
            world.dam("新库", code=code)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((1, None), (3, None), (3, None)),
        ((1, date(2020, 1, 1)), (3, None), (3, None)),
        ((1, date(2015, 1, 1)), (3, date(2020, 1, 1)), (3, date(2020, 1, 1))),
        ((3, date(2015, 1, 1)), (1, date(2020, 1, 1)), (1, date(2020, 1, 1))),
        ((None, date(2022, 1, 1)), (3, date(2020, 1, 1)), (3, date(2020, 1, 1))),
    ],
)
def test_the_default_class_is_the_later_or_else_the_worse(world, first, second, expected):
    dam = merge(world, *(world.dam(safety_class=found, appraised_on=day) for found, day in (first, second)))
    assert (dam.safety_class, dam.appraised_on) == expected


@pytest.mark.parametrize("milder", [{}, {"safety_class": 1}, {"safety_class": 1, "appraised_on": date(2010, 1, 1)}])
def test_class_3_cannot_be_merged_away(world, milder):
    kept, other = world.dam(**milder), world.dam(safety_class=3, appraised_on=date(2020, 1, 1))
    with pytest.raises(ValidationError, match="replace class 3"):
        merge(world, kept, other, safety_class=kept)
    assert Dam.objects.count() == 2


def test_a_real_code_beats_a_list_number_and_both_ledgers_still_find_the_dam(world):
    listed, coded = (
        world.dam("团结水库", code="1-001", height_m=12),
        world.dam("红旗塘", code="4105810001", height_m=12),
    )
    assert merge(world, listed, coded).code == "4105810001"
    for row in ("1-001,团结水库", "4105810001,红旗塘"):
        data = f"code,name,height_m\n{row},12\n".encode()
        import_ledger(actor=world.engineer, data=data, filename="台账.csv", region=world.county)
        assert list(Dam.objects.all()) == [listed]


def test_a_retired_copy_can_be_merged_but_retires_nothing(world):
    retired, standing = world.dam(status="retired"), world.dam(safety_class=3)
    with pytest.raises(ValidationError, match="cannot retire"):
        merge(world, retired, standing, status=retired)
    assert merge(world, retired, standing).status == "operating"


def test_appraisals_move_and_can_be_corrected_with_their_report(world, pair):
    kept, other = pair
    appraise(world, kept, date(2015, 1, 1), 1)
    appraise(world, other, date(2015, 1, 1), 1)
    newest = appraise(world, other, date(2021, 1, 1), 3, file=SimpleUploadedFile("报告.pdf", b"%PDF"))
    dam = merge(world, kept, other)
    assert (dam.safety_class, [row.appraised_on.year for row in dam.appraisals.all()]) == (3, [2021, 2015])
    newest = newest.current()
    correct_appraisal(actor=world.engineer, appraisal=newest, version=newest.version, values={"safety_class": 2})
    assert kept.current().safety_class == 2
    unmerge(world, other)
    assert [(dam.current().safety_class, dam.appraisals.count()) for dam in pair] == [(1, 1), (2, 2)]


def test_two_classes_of_one_day_must_be_settled_first(world, pair):
    for dam, found in zip(pair, (1, 3), strict=True):
        appraise(world, dam, date(2015, 1, 1), found)
    with pytest.raises(ConflictError, match="Correct one first"):
        merge(world, *pair)


def test_the_record_with_the_best_signed_evidence_must_stay(world, pair):
    screened, assessed = pair
    assess(world, assessed, (1e-3, 10))
    world.approve(adopted(world, screened))
    assert plans_for(screened, assessed)[0].survivor == assessed
    with pytest.raises(ConflictError, match="would be lost"):
        merge(world, screened, assessed)
    merge(world, assessed, screened, name=screened)
    [entry] = ranked(world, basis="official").entries.all()
    assert (entry.name, entry.life_risk) == ("团结水库", pytest.approx(0.01))


def test_open_work_is_not_stranded(world, pair):
    kept, other = pair
    assess(world, kept, (1e-3, 10))
    draft, review = world.assessment(other, 0.02, life_loss=5), open_review(actor=world.engineer, dam=other)
    approval = approvals.submit(actor=world.engineer, subject=draft, version=draft.version, reason="报审")
    with pytest.raises(ConflictError, match="signed or withdrawn first"):
        merge(world, kept, other)
    approvals.withdraw(actor=world.engineer, approval=approval, version=approval.version, reason="先合并")
    merge(world, kept, other)
    assert (draft.current().dam, draft.current().number, review.current().dam) == (kept, 2, kept)
    unmerge(world, other)
    assert (draft.current().dam, draft.current().number, review.current().dam) == (other, 1, other)
    merge(world, kept, other)
    world.approve(draft.current())
    with pytest.raises(ConflictError, match="has since been signed"):
        unmerge(world, other)
    assert verify_everything().fault == ""


def test_two_written_drafts_stop_the_merge_and_an_adopted_one_is_discarded(world, pair):
    kept, other = pair
    world.assessment(kept)
    written = world.assessment(other)
    with pytest.raises(ConflictError, match="discard one"):
        merge(world, kept, other)
    approvals.discard(actor=world.engineer, subject=written, version=written.version, reason="重复")
    screening = adopted(world, other)
    merge(world, kept, other)
    assert screening.current().status == "discarded"


def test_rights_versions_and_the_reason_are_required(world, pair):
    kept, other = pair
    with pytest.raises(PermissionDenied):
        merge(world, world.dam(region=world.other_county), other, actor=world.outsider)
    given = {
        "actor": world.engineer,
        "survivor": kept,
        "other": other,
        "version": 1,
        "other_version": 1,
        "reason": "同",
    }
    for wrong, error in (
        ({"version": 9}, StaleVersionError),
        ({"other_version": 9}, StaleVersionError),
        ({"reason": " "}, ValidationError),
        ({"other": kept}, ConflictError),
        ({"take": {"river": kept.pk}}, ValidationError),
        ({"take": {"name": 0}}, ValidationError),
    ):
        with pytest.raises(error):
            merge_dams(**given | wrong)
    assert not Dam.with_removed.removed().exists()


def test_undoing_restores_both_records(world, pair):
    kept, other = pair
    world.change(other, region=world.other_county, appraised_on=date(2020, 5, 1), safety_class=2)
    before = [values_of(dam) for dam in pair]
    merge(world, kept, other, code=other, name=other, region=other, height_m=other)
    unmerge(world, other)
    assert [values_of(dam) for dam in pair] == before
    assert verify_everything().fault == ""
    with pytest.raises(ConflictError, match="nothing to undo"):
        unmerge(world, other)


def test_undoing_keeps_later_edits(world, pair):
    kept, other = pair
    merge(world, kept, other, height_m=other)
    world.change(kept, height_m=14)
    unmerge(world, other)
    assert (kept.current().height_m, kept.current().capacity_m3, kept.current().former_names) == (14, None, "")


def test_merges_in_a_chain_are_undone_last_first(world, pair):
    (kept, other), third = pair, world.dam("第三", code="C-3")
    merge(world, kept, other)
    merge(world, third, kept)
    assert [stored(dam).merged_into for dam in pair] == [third, third]
    with pytest.raises(ConflictError, match="Undo that merge first"):
        unmerge(world, other)
    unmerge(world, kept)
    assert stored(other).merged_into == kept
    unmerge(world, other)
    assert Dam.objects.count() == 3


def test_signed_rows_are_read_where_the_survivor_lies(world, pages):
    kept, other = world.dam("甲"), world.dam("乙", region=world.other_county)
    for dam in (kept, other):
        assess(world, dam, (1e-3, 10))
    local, signed = world.user("local", "viewer", region=world.county), other.assessments.get()
    merge(world, kept, other, region=kept)
    assert "no longer in force" in read(pages(local), signed)
    assert "Approved (merged record)" in read(pages(local), reverse("assessments:dam", args=[kept.pk]))
    assert pages(world.outsider).get(other.get_absolute_url()).status_code == 404
    world.change(kept, region=world.other_county)
    assert [pages(user).get(signed.get_absolute_url()).status_code for user in (local, world.outsider)] == [404, 200]


def dam_pages():
    return [route for route in routes() if not route.is_api and route.models.keys() == {"dam_id"}]


def test_every_old_address_leads_to_the_survivor(world, pair, pages):
    kept, other = pair
    merge(world, kept, other)
    client, led = pages(world.engineer), 0
    for route in dam_pages():
        # An old link must not offer to void the survivor.
        is_followed = route.name not in ("mending:restore_dam", "mending:void_dam")
        if is_followed and client.get(route.url({"dam_id": kept})).status_code == 200:
            page = client.get(route.url({"dam_id": other}), follow=True)
            assert page.redirect_chain == [(route.url({"dam_id": kept}), 302)], route.name
            assert "红旗塘 B-2” has been merged into “团结水库" in page.text
            led += 1
    assert led > 15
    refused = client.post(reverse("dams:edit", args=[other.pk]), {"name": "x"})
    assert (refused.status_code, "Nothing was saved" in refused.text) == (409, True)
    assert "同一座水库" in read(client, reverse("mending:removed", args=[other.pk]))
    assert "Merged into another dam" in read(client, reverse("dams:history", args=[kept.pk]))


def test_a_voided_dam_has_a_page_for_its_own_readers(world, pair, pages, api):
    dam = world.change(pair[0], river="洹河")
    Dam.objects.filter(pk=dam.pk).update(removal="voided")
    assert "has left the register" in read(pages(world.viewer), dam)
    assert "洹河" in read(pages(world.viewer), dam)
    assert pages(world.viewer).get(reverse("funding:dam", args=[dam.pk])).url == dam.get_absolute_url()
    assert pages(world.outsider).get(dam.get_absolute_url()).status_code == 404
    answers = [api(user).get(f"/api/v1/dams/{dam.pk}/") for user in (world.viewer, world.outsider)]
    assert [(each.status_code, "voided" in each.data["detail"]) for each in answers] == [(404, True), (404, False)]


def test_the_pages_merge_what_was_shown_and_undo_it(world, pair, pages):
    (kept, other), client = pair, pages(world.engineer)
    url = reverse("mending:merge", args=[kept.pk, other.pk])
    assert url in client.get(reverse("mending:merge_find", args=[kept.pk]), {"search": "B-2"}).text
    typed = {"reason": "同一座", "height_m": other.pk}

    def sent(page):
        return next(form for form in forms_of(page) if "reason" in form.values()).values() | typed

    values = sent(client.get(url))
    world.assessment(other)
    refused = client.post(url, values)
    assert (refused.status_code, "These move to the record that stays" in refused.text) == (409, True)
    assert client.post(url, sent(refused)).url == kept.get_absolute_url()
    assert kept.current().height_m == 13
    assert client.get(url).url == kept.get_absolute_url()
    undo = reverse("mending:merge_undo", args=[other.pk])
    assert client.post(undo, sent(client.get(undo))).url == other.get_absolute_url()
    assert pages(world.viewer).get(url).status_code == 403


def test_the_api_merges_answers_for_the_old_id_and_undoes(world, pair, api):
    (kept, other), client = pair, api(world.engineer)
    signed = [assess(world, dam, (1e-3, 10)).assessments.get().pk for dam in (other, kept)]
    ids = {"survivor": kept.pk, "other": other.pk}
    preview = client.post("/api/v1/merges/preview/", ids, format="json").data
    height = next(row for row in preview["differences"] if row["key"] == "height_m")
    assert (height["survivor"], height["other"], height["default"]) == (["12"], ["13"], kept.pk)
    body = ids | {
        "version": 1,
        "other_version": 1,
        "reason": "同",
        "take": {"height_m": other.pk},
        "seen": preview["seen"],
    }
    merged = client.post("/api/v1/merges/", body, format="json").data
    assert (merged["id"], merged["height_m"]) == (kept.pk, 13)
    assert client.get(f"/api/v1/dams/{other.pk}/").data == merged
    assert [row["merged_into"] for row in client.get("/api/v1/merges/").data["results"]] == [kept.pk]
    assert client.get(f"/api/v1/funding-reasons/{other.pk}/", {"year": 2027}).status_code == 200
    for query, expected in (({}, signed[::-1]), ({"status": "approved"}, signed[1:])):
        rows = client.get("/api/v1/assessments/", {"dam": other.pk, **query}).data["results"]
        assert [row["id"] for row in rows] == expected
    for answer, status in (
        (client.patch(f"/api/v1/dams/{other.pk}/", {"version": 2, "river": "x"}, format="json"), 409),
        (client.post("/api/v1/assessments/", {"dam": other.pk}, format="json"), 400),
        (client.post("/api/v1/merges/", body, format="json"), 400),
    ):
        assert (answer.status_code, f"merged into dam no. {kept.pk}" in answer.text) == (status, True)
    assert "merged" not in api(world.outsider).post("/api/v1/assessments/", {"dam": other.pk}, format="json").text
    undone = client.post(
        f"/api/v1/merges/{other.pk}/undo/", {"version": merged["version"], "reason": "错"}, format="json"
    )
    assert (undone.data["id"], Dam.objects.count()) == (other.pk, 2)


def test_a_merge_shows_to_the_region_above(world, pair):
    merge(world, *pair)
    (change,) = status_changes(world.admin, Dam.with_removed.all())
    assert (change.dam, change.old, change.new, change.way) == (pair[1], "operating", "merged", "merge")


def test_a_merge_is_no_way_round_a_signed_decision(world):
    kept, other = world.dam("团结水库"), world.dam("团结", status="downgraded")
    create_policy(actor=world.admin, region=world.county)
    with pytest.raises(ConflictError, match="requires a signed decision"):
        merge(world, kept, other, status=other)


@pytest.mark.parametrize("header", ["编码,名称,县,坝高", "备用,名称,县,坝高"])
def test_the_ledger_that_made_both_records_does_not_bring_the_merged_one_back(world, header):
    lines = (header, "A-1,团结水库,林州,12", "B-2,红旗塘,汤阴,13.5")
    imported(world.engineer, *lines)
    merge(world, *Dam.objects.all())
    for rows in (lines[1:], lines[:0:-1]):
        row = imported(world.engineer, header, *rows)
        assert (outcome(row), row.counts["repeated"], Dam.objects.count()) == ((0, 0, 1), 1, 1)


def test_the_merged_records_row_alone_leaves_the_chosen_values(world):
    header = "编码,名称,县,坝高,总库容(万m3),河流"
    imported(world.engineer, header, "A1,青石水库,林州,22,100,", "B22,青石冲,林州,,130,")
    kept, other = Dam.objects.all()
    merge(world, kept, other, capacity_m3=kept)
    imported(world.engineer, header, "B22,青石冲,林州,,130,洹河", choices=Choices(erase_blanks=True))
    assert Dam.objects.values_list("height_m", "capacity_m3", "river").get() == (22, 1e6, "洹河")
