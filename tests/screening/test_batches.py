"""Adopting a screening as drafts, and adding the catalogue's works as measures."""

import math

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

import damrisk
from apps.assessments import content as contents
from apps.assessments.models import Assessment
from apps.assessments.services import create_assessment
from apps.dams.services import update_dam
from apps.measures.models import Measure
from apps.measures.services import carry_over, update_measure, withdraw_measure
from apps.screening.services import batches
from apps.screening.services.plans import start_plan
from tests.support.world import run_jobs


def adopt(world, screening, **choice):
    batches.start_adoption(actor=world.engineer, screening=screening, **choice)
    assert {job.status for job in run_jobs()} == {"succeeded"}


def add_works(world, *works):
    batches.start_measures(actor=world.engineer, region=world.province, works=works or None)
    assert [(job.status, job.error) for job in run_jobs() if job.kind == batches.MEASURES_JOB] == [("succeeded", "")]
    return {measure.standard_work: measure for measure in Measure.objects.live()}


def test_an_adopted_draft_has_the_screenings_figures_and_grade(world, dams, screened):
    screening = screened()
    adopt(world, screening, first=1)
    draft, entry = Assessment.objects.get(), screening.entries.first()
    assert (draft.dam, draft.status, draft.grade, draft.evidence_source) == (
        dams[0],
        "draft",
        "register",
        str(screening),
    )
    assert contents.clean(draft.content) == draft.content
    result = damrisk.evaluate(contents.dam_risk(draft.content))
    for name in ("failure_probability", "life_risk", "economic_risk", "risk_index"):
        assert getattr(result, name) == pytest.approx(getattr(entry, name))


def test_adopting_overwrites_nothing_and_skips_dams_that_changed(world, dams, screened, pages):
    screening, own = screened(), world.assessment(dams[1])
    update_dam(actor=world.engineer, dam=dams[2], version=1, values={"safety_class": 3})
    client, url = pages(world.engineer), f"{screening.get_absolute_url()}adopt/"
    assert [count for _label, count in client.get(url, {"region": ""}).context["counts"]] == [1, 0, 0, 1, 1]
    assert Assessment.objects.count() == 1

    for _click in range(2):
        client.post(url, {"region": ""})
    assert len(run_jobs()) == 1
    assert [row.dam for row in Assessment.objects.filter(source="screened")] == [dams[0]]
    assert own.current().content == own.content
    again = batches.preview_adoption(actor=world.engineer, screening=screening)
    assert again == {"new": 0, "refreshed": 0, "unchanged": 1, "kept": 1, "outdated": 1}


def test_a_county_adopts_only_its_own_dams(world, dams, screened, api):
    url, client = f"/api/v1/screenings/{screened().pk}/adopt/", api(world.outsider)
    assert client.post(url, {}, format="json").status_code == 403
    assert client.post(url, {"region": world.other_county.pk}, format="json").status_code == 202
    run_jobs()
    assert Assessment.objects.get().dam == dams[1]


def test_an_adopted_dams_measures_do_what_the_indicative_plan_said(world, dams, screened):
    screening = screened()
    adopt(world, screening, first=1)
    with pytest.raises(ValidationError, match="approved assessment"):
        add_works(world)
    world.approve(Assessment.objects.get())
    measures, entry = add_works(world), screening.entries.first()
    assert measures.keys() == {"full", "spillway", "seepage", "slopes", "warning", "full_and_warning"}
    assert measures["seepage"].effects == [{}, {"factor": pytest.approx(0.7 * 0.9 / 10)}, {}]
    for key, measure in measures.items():
        plan = start_plan(actor=world.engineer, screening=screening, budget_fen=10**12, works=[key])
        run_jobs()
        line, after = plan.lines.get(entry=entry), damrisk.evaluate(contents.dam_risk(measure.content_after))
        assert (measure.capital_cost_fen, entry.life_risk - after.life_risk) == pytest.approx(
            (line.cost_fen, line.risk_reduction)
        )


def test_an_assessed_dam_keeps_its_own_figures_and_warning_time(world, dams):
    warned = {"method": "dekay_mcclelland", "population": 900, "high_force": False}
    modes = [
        {"load": "flood", "probability": 1e-3, "life_loss_basis": warned | {"warning_hours": 2}},
        {"load": "normal", "probability": 2e-3, "life_loss_basis": warned | {"warning_hours": 0}},
    ]
    world.approve(create_assessment(actor=world.engineer, dam=dams[0], content={"modes": modes}))
    measures = add_works(world, "spillway", "warning", "decommission")
    assert measures["spillway"].effects == [{"factor": pytest.approx(0.6 * 0.9)}, {}]
    after_an_hour = 900 / (1 + 13.277 * 900**0.44 * math.exp(0.759))
    assert measures["warning"].effects == [{}, {"life_loss": pytest.approx(after_an_hour)}]
    assert (measures["decommission"].kind, measures["decommission"].effects) == ("decommission", [{"factor": 0}] * 2)


def test_a_designs_cost_replaces_the_estimate_and_a_second_batch_undoes_nothing(world, dams):
    world.approve(world.assessment(dams[0], life_loss=10))
    measures = add_works(world, "full", "warning")
    full = update_measure(actor=world.engineer, measure=measures["full"], version=1, values={"name": "加固"})
    assert (full.capital_cost_fen, full.cost_is_estimate) == (300 * 10**6, True)
    update_measure(actor=world.engineer, measure=full, version=2, values={"capital_cost_fen": 412 * 10**6})
    withdraw_measure(actor=world.engineer, measure=measures["warning"])

    [left] = add_works(world, "full", "warning").values()
    assert (left.pk, left.capital_cost_fen, left.cost_is_estimate) == (full.pk, 412 * 10**6, False)


def test_measures_on_a_screening_get_a_span_and_no_recommendation(world, dams, screened, pages, api):
    adopt(world, screened(), first=1)
    world.approve(Assessment.objects.get())
    measure = add_works(world, "full")["full"]
    for url in (measure.get_absolute_url(), reverse("measures:compare", args=[dams[0].pk])):
        page = pages(world.viewer).get(url, headers={"Accept-Language": "en"}).text
        assert "Tolerable to extreme" in page
        assert "Register only" in page
        assert "tone-tolerable" not in page
        assert "tone-unacceptable" not in page
    compared = api(world.viewer).get(f"/api/v1/measure-comparisons/{dams[0].pk}/").json()
    assert (compared["grade"], compared["recommended"], compared["current"]["zone"]) == ("register", None, None)


def test_next_years_batch_replaces_untouched_measures_and_leaves_a_designs_cost_to_be_carried_over(world, dams):
    world.approve(world.assessment(dams[0], life_loss=10))
    old = add_works(world, "full", "warning")
    full = update_measure(
        actor=world.engineer, measure=old["full"], version=1, values={"capital_cost_fen": 912 * 10**6}
    )
    world.approve(world.assessment(dams[0], life_loss=20))

    new = add_works(world, "full", "warning")
    assert (new["full"].pk, new["warning"].is_outdated) == (full.pk, False)
    assert old["warning"].current().is_withdrawn
    assert Measure.objects.live().count() == 2
    carried = carry_over(actor=world.engineer, measure=new["full"], version=2, values={"effects": full.effects})
    assert (carried.capital_cost_fen, carried.cost_is_estimate) == (912 * 10**6, False)


def test_a_carried_over_work_is_not_replaced_a_year_later(world, dams):
    world.approve(world.assessment(dams[0], life_loss=10))
    first = add_works(world, "full")["full"]
    world.approve(world.assessment(dams[0], life_loss=20))
    carry_over(actor=world.engineer, measure=first, version=1, values={"effects": [{"factor": 0.77}]})
    world.approve(world.assessment(dams[0], life_loss=30))
    assert add_works(world, "full")["full"].effects == [{"factor": 0.77}]


def test_an_adoption_whose_facts_have_changed_gets_no_measures(world, dams, screened):
    adopt(world, screened(), first=2)
    for draft in Assessment.objects.all():
        world.approve(draft)
    update_dam(actor=world.engineer, dam=dams[0], version=1, values={"seepage": "good"})
    add_works(world, "full")
    assert [measure.dam for measure in Measure.objects.all()] == [dams[1]]
