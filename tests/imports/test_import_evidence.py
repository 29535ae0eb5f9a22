"""The grade, source and date that imported figures state."""

import io
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import translation

from apps.assessments.labels import Grade
from apps.assessments.models import Assessment
from apps.core.exports import csv_bytes, xlsx_bytes
from apps.core.stored_json import fingerprint
from apps.dams.models import Dam
from apps.imports import services
from apps.imports.choices import Choices
from apps.imports.export import register_sheet
from apps.imports.ledger import read_ledger
from apps.imports.ledger.evidence import GRADES
from apps.imports.models import LedgerImport
from apps.portfolio.services import start_ranking
from apps.screening.services.screenings import start_screening
from tests.imports.ledgers import as_file, csv, imported, outcome, previewed, settled
from tests.support.world import run_jobs

PLAIN = ("名称,年溃坝概率", "甲,0.001")
MIXED = ("名称,年溃坝概率,证据等级,评估依据,评估日期", "甲,0.001,专题研究,某院报告,2021-03-04", "乙,0.002,未注明,,")
STUDY = ("studied", "某院报告", date(2021, 3, 4))


def stated():
    rows = Assessment.objects.values_list("dam__name", "grade", "evidence_source", "evidence_date")
    return {name: tuple(rest) for name, *rest in rows}


def confirm(client, row, **values):
    return client.post(reverse("imports:confirm", args=[row.pk]), {"version": row.version, **values})


def test_the_reader_knows_every_grade():
    assert dict(Grade.choices) == GRADES


def test_a_row_wins_over_the_file(world):
    imported(world.engineer, *MIXED, choices=Choices(grade="assessed", evidence_date=date(2020, 1, 2)))
    assert stated() == {"甲": STUDY, "乙": ("assessed", "台账.csv", date(2020, 1, 2))}


def test_no_grade_no_default_source(world):
    imported(world.engineer, *MIXED)
    assert stated() == {"甲": STUDY, "乙": ("", "", None)}


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (MIXED, ("名称,年溃坝概率", "甲,0.00001"), ("", "", None)),
        (MIXED, ("名称,生命损失", "甲,3"), STUDY),
        (MIXED, (MIXED[0], MIXED[1].replace("0.001", "0.002")), STUDY),
        (
            (MIXED[0], MIXED[1].replace("专题研究", "register")),
            ("名称,年溃坝概率", "甲,0.00001"),
            ("register", "", None),
        ),
    ],
)
def test_other_figures_are_not_credited_to_an_earlier_study(world, first, second, expected):
    imported(world.engineer, *first)
    imported(world.engineer, *second)
    assert stated()["甲"] == expected


def test_a_changed_statement_is_a_change_and_another_file_name_is_none(world):
    imported(world.engineer, *PLAIN, choices=Choices(grade="assessed"))
    again = {"actor": world.engineer, "data": csv(*PLAIN), "filename": "copy.csv"}
    assert services.import_ledger(**again, choices=Choices(grade="assessed")).counts["drafts"] == 0
    row = previewed(world.engineer, *PLAIN, choices=Choices(grade="studied"))
    assert row.preview["drafts"][0]["changes"] == [["grade", "assessed", "studied"]]
    services.import_ledger(**again, choices=Choices(grade="surveyed"))
    assert settled(services.confirm_import(actor=world.engineer, ledger_import=row)).status == "outdated"
    assert stated() == {"甲": ("surveyed", "台账.csv", None)}


@pytest.mark.parametrize(("language", "write"), [("en", csv_bytes), ("zh-hans", xlsx_bytes)])
def test_the_export_imports_unchanged(world, language, write):
    imported(world.engineer, *MIXED, "丙,,工程师评估,口述,2019")
    assert Dam.objects.get(name="丙").extra == {"证据等级": "工程师评估", "评估依据": "口述", "评估日期": "2019"}
    with translation.override(language):
        data = write(register_sheet(Dam.objects.all()))
    row = services.import_ledger(actor=world.engineer, data=data, filename="export")
    assert (outcome(row), row.counts["drafts"], row.counts["warnings"]) == ((0, 0, 3), 0, 0)
    moved = read_ledger(data).records
    assert [(r.grade, r.evidence_source, r.evidence_date) for r in moved if r.name == "甲"] == [STUDY]


def test_what_the_page_shows_beside_confirm_is_saved(world, pages):
    client, row = pages(world.engineer), previewed(world.engineer, *MIXED)
    assert "What do these figures rest on?" in client.get(row.get_absolute_url()).text
    refused = confirm(client, row, grade="surveyed", evidence_source="县局", evidence_date="2999-01-01")
    assert (refused.status_code, "in the future" in refused.text, 'value="县局"' in refused.text) == (400, True, True)
    confirm(client, row, grade="surveyed", evidence_date="2022-05-06")
    row = settled(row)
    assert stated() == {"甲": STUDY, "乙": ("surveyed", "台账.csv", date(2022, 5, 6))}
    assert [each["grade"] for each in row.preview["evidence"]["grades"]] == ["studied", "surveyed"]


def test_restating_earlier_imports_is_previewed_first(world, pages):
    imported(world.engineer, *PLAIN)
    client, row = pages(world.engineer), previewed(world.engineer, *PLAIN)
    confirm(client, row, grade="studied")
    row = settled(row)
    assert (row.status, row.counts["drafts"], stated()["甲"][0]) == ("ready", 1, "")
    confirm(client, row, grade="studied")
    assert (settled(row).status, stated()["甲"][0]) == ("imported", "studied")


def test_a_preview_from_before_there_were_grades_confirms(world, pages):
    row = previewed(world.engineer, *PLAIN, region=world.county)
    released = fingerprint([[], [[2, world.county.full_name, "new"]]])
    del row.preview["evidence"]
    LedgerImport.objects.filter(pk=row.pk).update(preview=row.preview, plan_fingerprint=released)
    client = pages(world.engineer)
    assert "What do these figures rest on?" in client.get(row.get_absolute_url()).text
    confirm(client, row, grade="")
    assert (settled(row).status, stated()) == ("imported", {"甲": ("", "", None)})


def test_api(world, api):
    client = api(world.engineer)
    sent = client.post("/api/v1/imports/", {"file": as_file(*PLAIN), "grade": "assessed"}, format="multipart")
    row = settled(LedgerImport.objects.get(pk=sent.json()["id"]))
    url = f"/api/v1/imports/{row.pk}/"
    assert client.post(f"{url}options/", {"evidence_date": "2999-01-01"}, format="json").status_code == 400
    client.post(f"{url}options/", {"evidence_source": "报告"}, format="json")
    settled(row)
    client.post(f"{url}confirm/")
    settled(row)
    assert stated() == {"甲": ("assessed", "报告", None)}


def test_command(world, tmp_path):
    (path := tmp_path / "a.csv").write_bytes(csv(*PLAIN))
    arguments = ["import_dams", str(path), "--user", world.engineer.username, "--grade", "studied"]
    with pytest.raises(CommandError, match="--dated"):
        call_command(*arguments, "--dated", "soon")
    call_command(*arguments, "--source", "某院报告", "--dated", "2021-03-04", stdout=io.StringIO())
    assert stated() == {"甲": STUDY}


def test_an_unknown_grade_is_refused(world):
    with pytest.raises(ValidationError):
        imported(world.engineer, *PLAIN, choices=Choices(grade="best"))


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_screened_figures_come_back_with_their_grade(world, pages, settings, language):
    world.dam("甲", dam_type="均质土坝", height_m=18, capacity_m3=1e6)
    screening = start_screening(actor=world.engineer, region=world.county)
    run_jobs()
    ranking = start_ranking(actor=world.engineer, region=world.county, basis="working")
    run_jobs()
    client = pages(world.engineer)
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = language
    for result, expected in ((screening, []), (ranking, ["register"])):
        data = client.get(result.get_absolute_url(), {"export": "xlsx"}).getvalue()
        services.import_ledger(actor=world.engineer, data=data, filename="export.xlsx", region=world.county)
        assert [grade for grade, _source, _day in stated().values()] == expected
