"""Rows that are probably, but not surely, a known dam: the questions, their answers, and next year's ledger."""

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from apps.dams.models import Dam, DistinctPair
from apps.imports import services
from apps.imports.choices import Choices
from apps.imports.ledger import read_ledger
from apps.imports.models import LedgerImport
from apps.mending.services.voiding import void_dam
from tests.imports.ledgers import csv, imported, messages, outcome, previewed, settled
from tests.support.merging import merge
from tests.support.world import run_jobs

CODED = "水库编码,水库名称,县,坝高,总库容(万m3)"
NAMED = "水库名称,县,坝高,总库容(万m3)"


def answered(actor, *lines, unanswered="", **answers):
    chosen = {key.removeprefix("row").replace("_", "-"): str(value) for key, value in answers.items()}
    return imported(actor, *lines, choices=Choices(answers=chosen, unanswered=unanswered))


def register():
    return [(dam.code, dam.name, dam.height_m) for dam in Dam.objects.all()]


def kinds(row):
    return [question["kind"] for question in row.details.get("questions", [])]


def test_a_respelt_name_updates_the_dam_and_keeps_its_spelling(world):
    imported(world.engineer, NAMED, "青石水库,林州,22,1200")
    row = imported(world.engineer, NAMED, "河南林州青石,林州,22.5,1200")
    assert register() == [("", "青石水库", 22.5)]
    assert "taken to be “青石水库”" in messages(row, "warnings")


def test_a_coded_row_may_tidy_a_name_but_not_clutter_it(world):
    names = []
    for name in ("河南青石", "青石水库", "河南青石", "青石", "青石冲"):
        imported(world.engineer, CODED, f"A,{name},林州,22,1200")
        names.append(Dam.objects.values_list("name", "former_names").get())
    assert names == [("河南青石", ""), *[("青石水库", "")] * 3, ("青石冲", "青石水库")]


def test_a_renumbered_list_finds_the_dams_that_have_list_numbers_as_codes(world):
    for code, name, height in (("1-001", "青石水库", 22), ("1-002", "白沙水库", 24)):
        world.dam(name, code=code, height_m=height, capacity_m3=None)
    lines = ("序号,水库名称,县,坝高", "1-001,红叶水库,林州,31", "1-002,青石水库,林州,22", "1-003,白沙水库,林州,24")
    assert outcome(imported(world.engineer, *lines)) == (1, 0, 2)
    assert outcome(imported(world.engineer, CODED, "41058100012,青石,林州,22,")) == (0, 1, 0)
    assert register() == [("41058100012", "青石水库", 22), ("1-002", "白沙水库", 24), ("", "红叶水库", 31)]


def test_a_former_name_finds_the_dam_and_an_old_ledger_does_not_rename_it_back(world):
    imported(world.engineer, CODED, "A,青石水库,林州,22,1200")
    imported(world.engineer, "水库名称,曾用名,县,坝高", "红叶水库,青石水库,林州,22")
    assert outcome(imported(world.engineer, CODED, "A,青石水库,林州,22,1200")) == (0, 0, 1)
    assert outcome(imported(world.engineer, NAMED, "青石,林州,22,1200")) == (0, 0, 1)
    assert Dam.objects.values_list("name", "former_names").get() == ("红叶水库", "青石水库")


def test_a_dam_placed_only_in_its_city_moves_down_to_its_county(world):
    dam = world.dam("青石水库", region=world.city, height_m=22)
    assert outcome(imported(world.engineer, "水库名称,县,坝高", "青石,林州,22")) == (0, 1, 0)
    assert dam.current().region == world.county


class TestDisputedCode:
    LINES = (CODED, "A,红叶水库,林州,31,3300")

    @pytest.fixture(autouse=True)
    def dam(self, world):
        imported(world.engineer, CODED, "A,青石水库,林州,22,1200")
        return Dam.objects.get()

    @pytest.mark.parametrize("unanswered", ["", "same", "new"])
    def test_needs_its_own_answer(self, world, unanswered):
        row = answered(world.engineer, *self.LINES, unanswered=unanswered)
        assert (kinds(row), row.counts["waiting"]) == (["code"], 1)
        assert register() == [("A", "青石水库", 22)]

    def test_the_same_dam_is_renamed(self, world, dam):
        answered(world.engineer, *self.LINES, row2=dam.pk)
        assert (register(), dam.current().former_names) == ([("A", "红叶水库", 31)], "青石水库")

    def test_another_dam_is_added_once(self, world):
        answered(world.engineer, *self.LINES, row2="new")
        row = imported(world.engineer, CODED, "A,红叶水库,林州,32,3300")
        assert (kinds(row), register()) == ([], [("A", "青石水库", 22), ("", "红叶水库", 32)])
        assert Dam.objects.last().extra == {"水库编码 [A]": "A"}


def test_the_same_dam_under_another_code_is_remembered(world):
    imported(world.engineer, CODED, "A-17,青石,林州,43,3550")
    lines = (CODED, "B0042,河南青石水库,林州,43.5,3550")
    assert imported(world.engineer, *lines).counts["waiting"] == 1
    answered(world.engineer, *lines, row2=Dam.objects.get().pk)
    assert not kinds(imported(world.engineer, CODED, "B0042,河南青石水库,林州,44,3600"))
    assert register() == [("A-17", "青石", 44)]


def test_another_dam_is_remembered_and_not_listed_as_a_twin(world):
    imported(world.engineer, NAMED, "青石冲,林州,30.7,2078")
    lines = (NAMED, "青石,林州,30.7,2078")
    answered(world.engineer, *lines, row2="new")
    row = imported(world.engineer, *lines)
    assert (outcome(row), kinds(row), DistinctPair.objects.count()) == ((0, 0, 1), [], 1)


def test_a_namesake_with_other_figures_overwrites_nothing(world):
    imported(world.engineer, NAMED, "红旗,林州,8,12")
    assert kinds(answered(world.engineer, NAMED, "红旗,林州,25,300", unanswered="same")) == ["dam"]
    assert register() == [("", "红旗", 8)]


def test_two_changed_figures_are_no_correction_and_a_lone_one_is_pointed_out(world):
    imported(world.engineer, NAMED, "团结水库,林州,12,45")
    assert kinds(imported(world.engineer, NAMED, "团结水库,林州,14.5,300")) == ["dam"]
    assert register() == [("", "团结水库", 12)]
    assert "taken to be" in messages(imported(world.engineer, NAMED, "团结水库,林州,31,"), "warnings")


@pytest.mark.parametrize("height", ["", "12"])
def test_namesakes_with_their_townships_in_front_are_not_one_dam(world, height):
    imported(world.engineer, NAMED, f"东山镇红旗水库,林州,{height},")
    assert kinds(previewed(world.engineer, NAMED, f"西山镇红旗水库,林州,{height},")) == ["dam"]
    assert outcome(previewed(world.engineer, NAMED, f"林州市东山镇红旗,林州,{height},")) == (0, 0, 1)


@pytest.mark.parametrize("name", ["龍門水庫", "龙门水库（小一型）", "龙门水库(小(2)型)", "龙门水库(已加固)"])
def test_traditional_characters_and_remarks_make_no_second_dam(world, name):
    imported(world.engineer, NAMED, "龙门水库,林州,20,100")
    assert outcome(imported(world.engineer, NAMED, f"{name},林州,20,100")) == (0, 0, 1)


def test_a_list_numbered_afresh_under_a_codes_header_renames_and_doubles_nothing(world):
    imported(world.engineer, CODED, "1,青石水库,林州,22,100", "2,白沙水库,林州,12,30")
    row = imported(world.engineer, CODED, "1,红叶水库,林州,,", "2,青石水库,林州,,", "3,白沙水库,林州,,")
    assert kinds(row) == ["code", "code", "dam"]
    assert register() == [("1", "青石水库", 22), ("2", "白沙水库", 12)]


def test_a_voided_record_does_not_return_with_a_corrected_figure(world):
    imported(world.engineer, CODED, "A1,青石水库,林州,22,100")
    dam = Dam.objects.get()
    void_dam(actor=world.engineer, dam=dam, version=dam.version, reason="并非水库")
    assert (kinds(imported(world.engineer, CODED, "A1,青石水库,林州,22,300")), register()) == (["voided"], [])


def test_reading_again_does_not_repeat_an_answer_that_was_carried_out(world):
    imported(world.engineer, NAMED, "青石水库,林州,22,100", "白沙水库,林州,9,20")
    first = answered(world.engineer, NAMED, "青石水库,林州,40,900", "白沙水库,林州,30,700", row2="new", row3="skip")
    Dam.objects.filter(height_m=40).update(height_m=70, capacity_m3=5e7)
    again = settled(services.upload_again(actor=world.engineer, ledger_import=first))
    assert [(each["key"], each["is_answered"]) for each in again.details["questions"]] == [("2", False), ("3", True)]


@pytest.mark.parametrize("is_stored", [False, True])
def test_one_answer_for_all_drops_no_dam_with_its_own_code_and_figures(world, is_stored):
    lines = (CODED, "41058100012,青石水库,林州,10,12", "41058100013,青石水库,林州,10,400")
    if is_stored:
        imported(world.engineer, *lines[:2])
    answered(world.engineer, *lines, unanswered="same")
    assert register() == [("41058100012", "青石水库", 10), ("41058100013", "青石水库", 10)]


def test_erasing_blanks_keeps_the_name_that_the_row_replaces(world):
    header = "水库编码,水库名称,曾用名,县,坝高"
    imported(world.engineer, header, "A,青石水库,老石,林州,22")
    imported(world.engineer, header, "A,红叶水库,,林州,22", choices=Choices(erase_blanks=True))
    assert Dam.objects.values_list("name", "former_names").get() == ("红叶水库", "青石水库")


class TestRowOfAMergedRecord:
    @pytest.fixture(autouse=True)
    def merged(self, world):
        imported(world.engineer, NAMED, "青石水库,林州,22,100", "青石冲,林州,,130")
        merge(world, *Dam.objects.all())

    def test_does_not_stand_in_for_the_survivors_faulty_row(self, world):
        lines = (NAMED, "青石冲,林州,,130", "青石水库,林州,高,100", "白沙,林州,3,20")
        row = imported(world.engineer, *lines, choices=Choices(good_rows_only=True))
        assert (row.counts["left_out"], Dam.objects.get(name="青石水库").capacity_m3) == (2, 1e6)

    def test_does_not_make_the_survivors_changed_row_a_new_dam(self, world):
        row = imported(world.engineer, NAMED, "青石冲,林州,,130", "青石水库,林州,25,400")
        assert (kinds(row), Dam.objects.count()) == (["dam"], 1)


@pytest.mark.parametrize("order", [1, -1])
def test_twins_in_one_file_are_asked_about_once(world, order):
    rows = ["A-17,青石,林州,43,3550", "B0042,河南青石水库,林州,43.2,3500"]
    assert outcome(previewed(world.engineer, CODED, *rows)) == (2, 0, 0)
    assert outcome(answered(world.engineer, CODED, *rows, row3_twin="row2")) == (1, 0, 0)
    row = imported(world.engineer, CODED, *rows[::order])
    assert (outcome(row), kinds(row), row.counts["repeated"]) == ((0, 0, 1), [], 1)
    row = imported(world.engineer, NAMED, *(line.split(",", 1)[1] for line in rows[::order]))
    assert (outcome(row), kinds(row), register()) == ((0, 0, 1), [], [("A-17", "青石", 43)])


def test_an_undone_import_forgets_its_answers(world):
    imported(world.engineer, CODED, "A-17,青石,林州,43,3550")
    lines = (CODED, "B0042,青石,林州,43,3550")
    row = answered(world.engineer, *lines, unanswered="same")
    assert not kinds(previewed(world.engineer, *lines))
    services.mark_undone(actor=world.engineer, ledger_import=row, reason="wrong answer", counts={})
    assert kinds(previewed(world.engineer, *lines)) == ["dam"]


@pytest.mark.parametrize("status", ["retired", "downgraded"])
def test_a_ledger_does_not_revive_a_dam_unasked(world, status):
    dam = world.dam("青石", status=status, height_m=9)
    lines = ("水库名称,县,坝高,运行状态", "青石,林州,10,正常运行")
    assert kinds(imported(world.engineer, *lines)) == ["status"]
    assert (dam.current().status, dam.current().height_m) == (status, 10)
    answered(world.engineer, *lines, row2_status="revive")
    assert dam.current().status == "operating"


def test_a_question_gives_away_no_dam_of_another_county(world):
    imported(world.engineer, NAMED, "秘密水库,林州,30.7,2078")
    row = previewed(world.outsider, NAMED, "秘密,汤阴,30.7,2078")
    assert (outcome(row), kinds(row)) == ((1, 0, 0), [])
    row = previewed(world.engineer, NAMED, "秘密,汤阴,30.7,2078")
    assert (kinds(row), row.scope) == (["dam"], world.city)


def test_answering_on_the_page_after_the_import(world, pages):
    imported(world.engineer, CODED, "A-17,青石,林州,43,3550")
    dam, client = Dam.objects.get(), pages(world.engineer)
    first = imported(world.engineer, CODED, "B0042,青石,林州,44,3550", "B0043,白沙,林州,9,20")
    assert "had no answer: 1" in client.get(first.get_absolute_url()).text
    client.post(reverse("imports:resume", args=[first.pk]))
    row = settled(LedgerImport.objects.first())
    page = client.get(row.get_absolute_url())
    assert "already holds everything" not in page.text
    form = page.context["form"]
    sent = {field.name: field.value() for field in form if field.value() not in (None, False)} | {"answer_2": dam.pk}
    client.post(reverse("imports:confirm", args=[row.pk]), sent)
    row = settled(row)
    assert (row.status, outcome(row)) == ("ready", (0, 1, 1))  # an answer is previewed before it is carried out
    client.post(reverse("imports:confirm", args=[row.pk]), sent | {"version": row.version})
    assert (settled(row).status, dam.current().height_m) == ("imported", 44)
    assert client.get(reverse("imports:report", args=[row.pk])).status_code == 200


def test_answering_on_the_command_line(world, tmp_path):
    imported(world.engineer, CODED, "A-17,青石,林州,43,3550")
    (path := tmp_path / "台账.csv").write_bytes(csv(CODED, "B0042,青石,林州,44,3550"))

    def run(*flags):
        call_command(
            "import_dams", str(path), "--user", "engineer", "--format", "json", *flags, stdout=(out := StringIO())
        )
        return json.loads(out.getvalue())

    result, pk = run(), Dam.objects.get().pk
    assert (result["dams"], result["counts"]["waiting"]) == ([], 1)
    assert f"--answer 2={pk}|new|skip" in result["warnings"][0]["message"]
    with pytest.raises(CommandError, match="such as 12=new"):
        run("--answer", "yes")
    assert len(run("--answer", f"2={pk}")["dams"]) == 1
    assert register() == [("A-17", "青石", 44)]


def test_a_file_that_is_only_read_warns_of_its_twins():
    ledger = read_ledger(
        csv("名称,省,县,坝高", "青石,湖南,西岭县,43", "白沙,湖南,西岭县,43", "湖南青石水库,湖南,西岭,43")
    )
    assert [(each.row, each.field, each.message[:6]) for each in ledger.warnings] == [(4, "name", "Row 2 ")]


def test_answering_through_the_api(world, api):
    imported(world.engineer, CODED, "A-17,青石,林州,43,3550")
    client, row = api(world.engineer), previewed(world.engineer, CODED, "B0042,青石,林州,44,3550")
    address = f"/api/v1/imports/{row.pk}/"
    (question,) = client.get(address).json()["preview"]["questions"]
    assert question["choices"] == [str(Dam.objects.get().pk), "new", "skip"]
    client.post(f"{address}options/", {"answers": {question["key"]: question["choices"][0]}}, format="json")
    run_jobs()
    client.post(f"{address}confirm/")
    run_jobs()
    assert register() == [("A-17", "青石", 44)]
