"""Which figures a ranking takes, how it counts screened dams, and which figure leads."""

import re

import pytest
from django.urls import reverse
from django.utils import timezone

import damrisk
from apps.assessments.services import create_assessment, update_assessment
from apps.assessments.services.policies import create_policy
from apps.assessments.services.screened_drafts import Adoption, adopt
from apps.dams.models import Dam
from apps.portfolio.over_time.comparison import compare_runs
from apps.portfolio.services.studies import start_study
from apps.portfolio.services.years import mark_year
from apps.screening.selectors import estimates
from tests.support.budget import ranked
from tests.support.evidence import ANSWERS, adopted, screened_content, screened_dam
from tests.support.world import run_jobs

LOSSES = {"life_loss": 10, "economic_loss_yuan": 1e6, "social_env_index": 1}


def today(dam):
    return estimates(Dam.objects.filter(pk=dam.pk), damrisk.BUILT_IN["china"])[dam.pk]


def graded(world, dam, grade, probability=1e-3):
    return create_assessment(actor=world.engineer, dam=dam, content=screened_content(probability), grade=grade)


def names(client, address):
    return [row.name for row in client.get(address.partition("#")[0]).context["listing"].rows]


def test_a_working_ranking_takes_the_best_evidence(world):
    def dam(name, **facts):
        return world.dam(name, capacity_m3=2e6, **facts)

    dam("bare")
    world.dam("no capacity")
    world.approve(graded(world, stronger := dam("approved is stronger"), "studied"))
    graded(world, stronger, "assessed")
    world.approve(graded(world, tie := dam("tie"), "assessed"))
    graded(world, tie, "")
    world.approve(graded(world, blank := dam("blank draft"), "assessed"))
    create_assessment(actor=world.engineer, dam=blank, grade="studied")
    world.assessment(dam("only a probability"))
    graded(world, dam("written on the register"), "register")
    graded(world, dam("surveyed since", surveyed_on=timezone.localdate(), **ANSWERS), "register")
    world.approve(adopted(world, dam("stale adoption")))
    fresh = dam("fresh adoption")
    adopt(actor=world.engineer, drafts=[Adoption(fresh, today(fresh).content, "register")])

    working = {row.name: (row.grade, row.assessment_status) for row in ranked(world).entries.exclude(life_risk=None)}
    assert working == {
        "bare": ("register", ""),
        "approved is stronger": ("studied", "approved"),
        "tie": ("", "draft"),
        "blank draft": ("assessed", "approved"),
        "only a probability": ("register", ""),
        "written on the register": ("register", "draft"),
        "surveyed since": ("surveyed", ""),
        "stale adoption": ("register", ""),
        "fresh adoption": ("register", "draft"),
    }
    official = ranked(world, basis="official").entries.exclude(life_risk=None)
    assert {row.name for row in official} == {"approved is stronger", "tie", "blank draft", "stale adoption"}


def test_a_screened_entry_agrees_with_the_screening_and_has_no_zone(world, pages, api):
    dam = world.dam(capacity_m3=3e7, height_m=40, safety_class=3, seepage="bad")
    run, expected = ranked(world), today(dam)
    [row] = api(world.viewer).get(f"/api/v1/ranking-runs/{run.pk}/entries/").json()["results"]
    assert row["ranges"]["life_risk"] == pytest.approx([expected.life_risk_low, expected.life_risk_high])
    assert (row["zone_low"], row["zone_high"]) == (expected.zone_low, expected.zone_high)
    assert (row["grade"], row["assessment"], row["rank"]) == ("register", None, 1)
    assert {row["zone"], row["index_band"], row["governing"], *row["zones"].values()} == {None}
    text = pages(world.viewer).get(run.entries.get().get_absolute_url()).text
    assert "screened, not assessed" in text
    assert reverse("screening:dam", args=[dam.pk]) in text
    assert not re.search("tone-(acceptable|tolerable|unacceptable|extreme)", text)


def test_screened_dams_are_counted_apart_and_each_count_leads_to_its_rows(world, pages, api):
    screened_dam(world, "screened", 2e-2, 100, "surveyed")
    world.approve(world.assessment(world.dam("assessed", latitude=35, longitude=113), 2e-2, **LOSSES))
    world.dam("nothing")
    run, client = ranked(world, basis="official"), pages(world.viewer)
    home = client.get("/").context
    found = {
        row["filter"]: (row["count"], names(client, f"{run.get_absolute_url()}?zone={row['filter']}"))
        for row in home["zones"]
        if row["count"]
    }
    assert found == {"extreme": (1, ["assessed"]), "screened": (1, ["screened"]), "none": (1, ["nothing"])}
    for figure in (home["map"].figure, home["societal"]["figure"]):
        plotted = {trace["name"]: trace["text"] for trace in figure["data"] if "text" in trace}
        assert plotted == {"Extreme": ["assessed"], "Screened only": ["screened"]}
    by_grade = [names(client, f"{run.get_absolute_url()}?grade={grade}") for grade in ("surveyed", "none")]
    assert by_grade == [["screened"], ["assessed"]]
    mark_year(actor=world.engineer, run=run, year=2026)
    trends = api(world.viewer).get(f"/api/v1/trends/{world.province.pk}/").json()
    assert [trends["years"][0][name] for name in ("extreme", "screened", "not_evaluated")] == [1, 1, 1]
    assert [wait["name"] for wait in trends["waiting"]] == ["assessed"]

    study = start_study(actor=world.engineer, run=run, top=1, quantity="life_risk")
    run_jobs()
    study.refresh_from_db()
    assert study.summary["grade_factors"].keys() == {"surveyed"}
    assert "<b>Surveyed</b> · Failure probability (per year) ×5" in client.get(study.get_absolute_url()).text


def test_an_assessment_that_a_screening_stands_in_for_is_not_passed_over_silently(world, pages):
    world.assessment(world.dam("only a probability", capacity_m3=2e6), 0.02)
    world.dam("bare", capacity_m3=2e6)
    run, client = ranked(world), pages(world.viewer)
    for address in ("/", run.get_absolute_url()):
        assert "is incomplete or of a lower grade: 1." in client.get(address).text
    assert names(client, f"{run.get_absolute_url()}?unused=true") == ["only a probability"]


def test_every_entered_figure_that_a_screening_stands_in_for_is_counted(world):
    def dam(name, **facts):
        return world.dam(name, capacity_m3=2e6, **facts)

    graded(world, dam("surveyed since", surveyed_on=timezone.localdate(), **ANSWERS), "register", 0.02)
    content = {"modes": [{"probability": 1e-4}], "consequence_score": 0.5}
    create_assessment(actor=world.engineer, dam=dam("screened, with no deaths"), content=content, grade="register")
    for name in ("adopted", "adopted, and begun"):
        adopt(actor=world.engineer, drafts=[Adoption(one := dam(name), today(one).content, "register")])
        world.approve(one.assessments.get())
    world.assessment(one, 0.05)
    entries = ranked(world).entries.exclude(life_risk=None)
    assert dict(entries.values_list("name", "has_unused_assessment")) == {
        "surveyed since": True,
        "screened, with no deaths": True,
        "adopted": False,
        "adopted, and begun": True,
    }


@pytest.mark.parametrize("is_copy", [False, True])
def test_an_adoption_with_only_new_texts_still_gives_way_to_todays_facts(world, is_copy):
    draft = adopted(world, dam := world.dam(capacity_m3=2e6), 1e-6)
    if is_copy:
        world.approve(draft)
        draft = create_assessment(actor=world.engineer, dam=dam, from_last=True)
    world.approve(update_assessment(actor=world.engineer, assessment=draft, version=1, evidence_source="台账"))
    assert ranked(world).entries.get().failure_probability == pytest.approx(4.5e-5, rel=1e-3)
    assert adopt(actor=world.engineer, drafts=[Adoption(dam, today(dam).content, "register")]) == {"new": 1}


def test_an_engineers_ranges_on_an_adoption_are_kept_while_the_facts_stay(world):
    dam = world.dam(capacity_m3=2e6)
    adopt(actor=world.engineer, drafts=[Adoption(dam, today(dam).content, "register")])
    content = {"modes": [mode | {"life_loss_high": 5000} for mode in today(dam).content["modes"]]}
    draft = update_assessment(actor=world.engineer, assessment=dam.assessments.get(), version=1, content=content)
    assert ranked(world).entries.get().assessment == draft


def test_the_evidence_is_in_the_fingerprint_and_explains_a_change(world):
    draft = graded(world, world.dam("regraded"), "surveyed")
    world.dam("bare", capacity_m3=2e6)
    official, first, same = ranked(world, basis="official"), ranked(world), ranked(world)
    update_assessment(actor=world.engineer, assessment=draft, version=1, grade="assessed")
    later = ranked(world)
    assert first.fingerprint == same.fingerprint != later.fingerprint

    def reasons(*runs):
        return {change.name: change.reasons for change in compare_runs(*runs, world.viewer, "life_risk")}

    assert reasons(first, later) == {"regraded": ("evidence",), "bare": ()}
    assert reasons(official, later) == {"regraded": ("assessed",), "bare": ("screened",)}


def test_pages_lead_with_deaths_unless_the_region_chooses_and_the_api_with_r(world, pages, api):
    world.assessment(world.dam("frail"), 1e-3, life_loss=2, economic_loss_yuan=1e8, social_env_index=100)
    world.assessment(world.dam("deadly"), 1e-4, life_loss=5000, economic_loss_yuan=1e5, social_env_index=1)
    run, client = ranked(world), pages(world.viewer)

    def leaders():
        page = client.get(run.get_absolute_url()).context["listing"]
        assert not page.is_filtered
        return page.rows[0].name, client.get("/").context["worst"][0][2].name, page.form["by"].value()

    assert leaders() == ("deadly", "deadly", "life_risk")
    assert api(world.viewer).get(f"/api/v1/ranking-runs/{run.pk}/entries/").json()["results"][0]["name"] == "frail"
    create_policy(actor=world.admin, region=world.province, values={"lead": "economic_risk"})
    assert leaders() == ("frail", "frail", "economic_risk")


def test_dams_without_a_life_loss_do_not_sink_unseen(world, pages):
    for name, probability in (("a", 1e-4), ("b", 1e-2)):
        content = {"modes": [{"probability": probability}], "consequence_score": 0.5}
        create_assessment(actor=world.engineer, dam=world.dam(name, capacity_m3=2e6), content=content)
    client = pages(world.viewer)
    address = ranked(world).get_absolute_url()
    assert names(client, address) == ["b", "a"]
    assert all("so the risk index R leads instead" in client.get(page).text for page in ("/", address))
    world.dam("screened", capacity_m3=2e6)
    for page in (ranked(world).get_absolute_url(), "/"):
        text = client.get(page).text
        link = re.search(r'href="([^"]*)">[^<]*no figure for expected life loss: 2\.', text)[1]
        assert names(client, link.replace("&amp;", "&")) == ["b", "a"]
