"""Screened dams in scenarios, programmes and dossiers, and the evidence that an amount needs."""

from datetime import timedelta
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from apps.accounts.models import User
from apps.accounts.services import create_region
from apps.assessments.services.policies import create_policy
from apps.core import files
from apps.core.errors import ConflictError
from apps.dams.services import update_dam
from apps.funding import programme_checks
from apps.funding.dossier.differences import Difference
from apps.funding.dossier.verifying import verify
from apps.funding.models import Dossier
from apps.funding.services import programmes, retentions
from tests.funding.test_dossier_verification import Copy
from tests.support.budget import WAN, dam_with_measure, official_run, solved
from tests.support.documents import made
from tests.support.evidence import screened_dam
from tests.support.programme import approved, drafted, drop, sign, submitted
from tests.support.world import run_jobs

FIXTURE = Path(__file__).parents[1] / "fixtures/dossier-v2.zip"


@pytest.fixture
def dams(world):
    """Each one's best estimate is in the extreme zone, and its measure costs 100 万元."""
    return {
        "register": screened_dam(world, "register", 3e-2, 100, "register"),
        "surveyed": screened_dam(world, "surveyed", 2.345e-2, 100, "surveyed"),
        "released": dam_with_measure(world, "released", 2e-2, 100),
    }


def test_on_the_register_alone_a_dam_is_never_mandatory(world, pages, dams):
    scenario = solved(world, official_run(world), 200)
    # It would save the most lives, but the two mandatory dams take the whole budget.
    assert {row.entry.name for row in scenario.candidates.exclude(year=None)} == {"surveyed", "released"}
    assert scenario.summary["before"]["zones"] == {"screened": 2, "extreme": 1}
    assert scenario.summary["after"]["zones"] == {"screened": 2, "unacceptable": 1}
    programme = programmes.create_programme(actor=world.engineer, scenario=scenario)
    assert {str(line): line.is_mandatory for line in programme.lines.all()} == {"surveyed": True, "released": True}
    nothing = solved(world, scenario.run, 0)
    listed = pages(world.viewer).get(reverse("portfolio:scenario_dams", args=[nothing.pk]), {"unfunded": ""})
    assert (nothing.summary["after"]["mandatory_unfunded"], listed.context["listing"].rows.count()) == (2, 2)


def test_works_on_the_register_alone_are_named_and_refused(world, pages, api, dams):
    programme, client = drafted(world, 300), pages(world.engineer)
    scenario = programme.scenario
    assert "needs better evidence: 1." in client.get(scenario.get_absolute_url()).text
    short = api(world.viewer).get(f"/api/v1/scenarios/{scenario.pk}/measures/?show=short").json()["results"]
    assert [(row["dam"], row["grade"], row["grade_needed"]) for row in short] == [
        (dams["register"].pk, "register", "surveyed")
    ]
    page = client.get(programme.get_absolute_url())
    assert [(str(line), needed) for line, needed in page.context["overview"].short_of_evidence] == [
        ("register", "surveyed")
    ]
    with pytest.raises(ValidationError, match="“Surveyed” or better: register"):
        submitted(world, programme)
    drop(world, programme, dams["register"], reason="先调查")
    assert approved(world, programme).status == "approved"
    why = client.get(reverse("funding:why", args=[dams["surveyed"].pk])).text
    assert "0.23 (2.3×10⁻² – 2.3)" in why
    assert "best estimate lies in a mandatory zone" in why
    assert "tone-extreme" not in why


def test_a_rule_set_meanwhile_stops_the_last_signature(world, dams):
    approval = submitted(world, programme := drafted(world, 200))
    sign(world.reviewer, approval)
    create_policy(actor=world.admin, region=world.province, values={"assessed_above_fen": 99 * WAN})
    with pytest.raises(ConflictError, match=r"assessment” or better: surveyed\.$"):
        sign(world.approver, approval)
    assert programme.current().status == "reviewed"


def test_an_amendment_is_blocked_only_by_what_it_raises(world, dams):
    original = approved(world, drafted(world, 250))
    create_policy(actor=world.admin, region=world.province, values={"assessed_above_fen": 0})
    amendment = programmes.amend_programme(actor=world.engineer, programme=original, reason="调整")
    line, found = amendment.lines.get(dam=dams["surveyed"]), []
    for wan in (100, 90, 101):
        values = {"measure": line.measure, "amount_fen": wan * WAN, "reason": "概算"}
        programmes.fund_dam(actor=world.engineer, programme=amendment, version=amendment.current().version, **values)
        found.append(programme_checks.grades_lacking(amendment))
    assert found == [{}, {}, {line.dam_id: "assessed"}]


def test_a_screening_cannot_justify_keeping_a_risk(world):
    dam = screened_dam(world, "low", 5e-5, 100, "surveyed")
    values = dict.fromkeys(("benefit", "control", "alarp"), "x") | {"review_on": timezone.localdate() + timedelta(99)}
    with pytest.raises(ValidationError, match="screening cannot show"):
        retentions.propose_retention(actor=world.engineer, dam=dam, values=values)


def test_the_dossier_and_the_word_files_show_the_grade(world, dams):
    programme = approved(world, drafted(world, 200))
    run_jobs()
    path = files.path_of(Dossier.objects.get().sha256)
    assert verify(path)["lines"] == 2
    with ZipFile(path) as zipped:
        account = zipped.read("account.en.html").decode()
    assert "Surveyed<br><small>初筛 1" in account
    assert " to extreme → Screened only" in account
    assert made(world.viewer, "programme", programme).row("surveyed")[1] == "Surveyed"
    ranking = made(world.viewer, "ranking", programme.scenario.run)
    assert (ranking.row("Extreme")[0], ranking.row("Screened only")[0]) == ("1", "2")
    assert ranking.row("2")[2] == "0.23\n(2.3×10⁻² – 2.3)"
    report = made(world.viewer, "assessment", dams["surveyed"].assessments.get())
    assert report.row("Grade of evidence") == ["Surveyed · 初筛 1"]
    assert "screened, not assessed" in report.text
    assert "2.345" not in report.text
    assert "another result" not in report.text


def test_a_dossier_of_version_2_verifies_and_its_grades_cannot_be_changed(tmp_path):
    assert verify(FIXTURE)["amount_fen"] == 200 * WAN
    for place, value in (("0.evidence.grade", "assessed"), ("0.evidence", {}), ("0.evidence.zones.1", "tolerable")):
        copy = Copy(tmp_path / "dossier.zip", FIXTURE)
        copy.put("dams.jsonl", place, value)
        with pytest.raises(Difference, match="fingerprint"):
            verify(copy.zipped())


def test_a_dam_that_has_moved_to_a_province_without_settings_falls_under_the_default_rule(world, dams):
    create_policy(actor=world.admin, region=world.province, values={"surveyed_above_fen": 500 * WAN})
    programme, dam = drafted(world, 300), dams["register"].current()
    assert programme_checks.grades_lacking(programme) == {}
    values = {"region": create_region(actor=world.admin, name="湖南省")}
    update_dam(actor=User.objects.get(pk=world.admin.pk), dam=dam, version=dam.version, values=values)
    assert programme_checks.grades_lacking(programme) == {dam.pk: "surveyed"}
