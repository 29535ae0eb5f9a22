"""Expected values: for g = R − S with independent normals, β = (μR − μS) / √(σR² + σS²)."""

import math
from statistics import NormalDist

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from apps.assessments.services import create_assessment
from apps.jobs.models import Job
from apps.jobs.runner import run_job
from apps.reliability import services
from apps.reliability.models import Analysis
from tests.support.analyses import analyse, inputs
from tests.support.world import run_jobs


def test_the_api_solves_an_analysis_through_a_job(world, api):
    client = api(world.engineer)
    body = {"dam": world.dam().pk, "title": "t", "model": "formula", "inputs": inputs(), "method": "form"}
    made = client.post("/api/v1/reliability-analyses/", body).json()
    assert (made["status"], made["result"]) == ("queued", None)
    run_jobs()
    assert client.get(f"/api/v1/reliability-analyses/{made['id']}/").json()["result"]["beta"] == pytest.approx(
        6 / math.sqrt(2)
    )
    refused = client.post("/api/v1/reliability-analyses/", body | {"inputs": inputs() | {"limit_state": "R - T"}})
    assert (refused.status_code, Analysis.objects.count()) == (400, 1)
    assert "T" in refused.json()["inputs"][0]
    assert api(world.viewer).post("/api/v1/reliability-analyses/", body).status_code == 403


def test_a_sweep_follows_the_closed_form_and_finds_the_target(world, pages):
    analysis = analyse(world, world.dam(capacity_m3=2e6))
    plan = {"parameter": "R.mean", "start": "6", "stop": "10", "steps": 3}
    address = pages(world.engineer).post(f"/reliability/{analysis.pk}/sweep/", plan).url
    run_jobs()
    page = pages(world.viewer).get(address).context
    assert [point["beta"] for point in page["points"]] == pytest.approx([gap / math.sqrt(2) for gap in (2, 4, 6)])
    assert page["crossing"] == pytest.approx(4 + 3.2 * math.sqrt(2))


def test_decay_shrinks_mean_and_deviation(world, api):
    plan = {"variables": ["R"], "decay_per_year": 0.01, "years": 30, "steps": 2}
    client = api(world.engineer)
    made = client.post("/api/v1/reliability-sweeps/", {"analysis": analyse(world, world.dam()).pk, "plan": plan}).json()
    run_jobs()
    left = 0.99**30
    last = client.get(f"/api/v1/reliability-sweeps/{made['id']}/").json()["points"][-1]
    assert (last["x"], last["beta"]) == (30, pytest.approx((10 * left - 4) / math.hypot(left, 1)))


def test_a_sweep_into_impossible_inputs_is_refused_with_the_value(world):
    plan = {"parameter": "R.std", "start": -1, "stop": 1, "steps": 3}
    with pytest.raises(ValidationError, match="At -1 the inputs are impossible"):
        services.create_sweep(actor=world.engineer, analysis=analyse(world, world.dam()), plan=plan)


def test_a_rerun_gives_each_analysis_of_the_region_its_own_job(world, pages):
    inside = [analyse(world, world.dam(str(number))) for number in range(3)]
    outside = analyse(world, world.dam(region=world.other_county))
    run_jobs()
    rerun = services.start_rerun(actor=world.engineer, region=world.county)
    run_job(rerun.job_id)
    first, *_others = rerun.parts.order_by("pk")
    run_job(first.pk)
    with pytest.raises(PermissionDenied):
        services.cancel_rerun(actor=world.viewer, rerun=rerun)
    pages(world.engineer).post(f"/reliability/reruns/{rerun.pk}/cancel/")
    assert sorted(rerun.parts.values_list("status", flat=True)) == [Job.Status.CANCELLED] * 2 + [Job.Status.SUCCEEDED]
    assert [analysis.results.count() for analysis in (*inside, outside)] == [2, 1, 1, 1]
    assert "4.243" in pages(world.viewer).get(rerun.get_absolute_url()).text


def test_cancelling_a_rerun_whose_job_has_just_ended_cancels_its_parts(world):
    analyse(world, world.dam())
    run_jobs()
    rerun = services.start_rerun(actor=world.engineer, region=world.county)
    run_job(rerun.job_id)  # `rerun.job` still says that it is queued
    services.cancel_rerun(actor=world.engineer, rerun=rerun)
    assert rerun.parts.get().status == Job.Status.CANCELLED


def test_a_result_is_a_modes_probability_with_its_link_kept(world, pages):
    dam = world.dam()
    analysis = analyse(world, dam, resistance=7)
    run_jobs()
    basis = {"method": "reliability", "result": analysis.latest.pk, "load_probability": 0.01, "pf": 0.0}
    content = {"modes": [{"name": "滑动", "probability_basis": basis}]}
    draft = create_assessment(actor=world.engineer, dam=dam, content=content)
    assert draft.content["modes"][0]["probability"] == pytest.approx(
        0.01 * NormalDist().cdf(-3 / math.sqrt(2)), rel=1e-5
    )
    assert f'href="{analysis.get_absolute_url()}"' in pages(world.viewer).get(draft.get_absolute_url()).text
    editor = pages(world.engineer).get(f"/assessments/{draft.pk}/edit/").context["form"]
    assert editor.content["modes"][0]["probability_basis"] == draft.content["modes"][0]["probability_basis"]
    with pytest.raises(ValidationError, match="not one of the choices"):
        create_assessment(actor=world.engineer, dam=world.dam("another"), content=content)


@pytest.mark.parametrize(("own", "rerun", "is_unchecked"), [("auto", "form", True), ("form", "auto", False)])
def test_a_reruns_method_decides_whether_the_result_was_checked(world, pages, own, rerun, is_unchecked):
    analysis = services.create_analysis(
        actor=world.engineer, dam=world.dam(), title="滑动", model="formula", inputs=inputs(), method=own
    )
    run_jobs()
    services.start_rerun(actor=world.engineer, region=world.province, method=rerun)
    run_jobs()
    assert pages(world.engineer).get(analysis.get_absolute_url()).context["is_unchecked"] is is_unchecked
