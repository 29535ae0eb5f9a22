"""An impact that a job works out. 2e-4 × 10 deaths is tolerable under 0.01 / x, and not under 0.001 / x."""

import pytest
from django.urls import reverse

from apps.assessments.services import update_assessment
from apps.assessments.services.criteria import update_set
from apps.jobs import services as jobs
from apps.jobs.models import Job
from tests.support.signers import criteria_draft, put_in_force, read
from tests.support.world import run_jobs

WAITING = "today's figures are worked out in the background"


@pytest.fixture
def drafts(world, monkeypatch):
    monkeypatch.setattr("apps.jobs.runs.LARGE", 1)
    return [world.assessment(world.dam(name), 2e-4, life_loss=10) for name in "甲乙丙"]


@pytest.fixture
def row(world, drafts):
    return criteria_draft(world, 1e-3)


@pytest.fixture
def url(row):
    return reverse("assessments:criteria_impact", args=[row.pk])


def worked_out(client, url):
    assert WAITING in read(client, url)
    client.post(url)
    assert [job.status for job in run_jobs()] == ["succeeded"]
    return client.get(url).context["impact"]


def test_one_job_serves_every_reader_and_single_changes_show_at_once(world, pages, drafts, url):
    assert worked_out(pages(world.viewer), url).counts == {("tolerable", "unacceptable"): 3}
    safe = {"modes": [{"probability": 1e-8, "life_loss": 10}]}
    update_assessment(actor=world.engineer, assessment=drafts[0], version=1, content=safe)
    world.change(drafts[1].dam, status="retired")
    world.dam("丁")
    impact = pages(world.reviewer).get(url).context["impact"]
    assert impact.counts == {("acceptable", "acceptable"): 1, ("tolerable", "unacceptable"): 1}
    assert ([move.name for move in impact.moves], impact.unassessed) == (["丙"], 1)


@pytest.mark.parametrize("change", ["draft", "in force"])
def test_other_criteria_need_another_job(world, pages, row, url, change):
    client = pages(world.reviewer)
    assert worked_out(client, url).changed == 3
    if change == "draft":
        values = {"data": {"lines": row.based_on.data["lines"]}}
        update_set(actor=world.admin, criteria_set=row, version=row.version, values=values)
    else:
        put_in_force(world, 1e-3, title="另一套")
    assert worked_out(client, url).changed == 0


def test_a_cancelled_job_does_not_start_again_by_itself(world, pages, url):
    client = pages(world.reviewer)
    assert "hx-post" in client.get(url).text
    assert client.post(url, headers={"HX-Request": "true"})["HX-Refresh"] == "true"
    jobs.cancel(actor=world.reviewer, job=Job.objects.get())
    assert "hx-post" not in client.get(url).text
    assert worked_out(client, url).changed == 3


def test_the_api_answers_with_or_without_a_job(world, api, row):
    client, url = api(world.reviewer), f"/api/v1/criteria-sets/{row.pk}/"
    direct = client.get(f"{url}impact/").json()
    assert client.post(f"{url}prepare-impact/").status_code == 202
    assert [job.status for job in run_jobs()] == ["succeeded"]
    assert (client.get(f"{url}impact/").json(), direct["changed"]) == (direct, 3)
