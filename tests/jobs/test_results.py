"""Every kind of row that a job fills behaves alike."""

import pytest
from django.apps import apps
from django.db import IntegrityError, transaction

from apps.accounts.models import Membership
from apps.jobs import services, transitions
from apps.jobs.models import Job
from apps.jobs.registry import kinds
from apps.jobs.results import JobResult, ResultQuerySet
from apps.jobs.runner import run_job
from tests.jobs.starters import STARTERS
from tests.support.budget import dam_with_measure

# By model, its address in the API and the parts of it that need the result.
API = {
    "RankingRun": ("ranking-runs", ["entries/"]),
    "Scenario": ("scenarios", ["measures/", "why/?dam={dam}"]),
    "RankStudy": ("rank-studies", ["intervals/"]),
    "Screening": ("screenings", ["entries/", "totals/", "basis/"]),
    "IndicativePlan": ("indicative-plans", ["lines/"]),
    "Document": ("documents", ["content/"]),
    "Snapshot": ("return-snapshots", ["content/", "differences/"]),
    "FilledReturn": ("returns", ["content/"]),
    "Analysis": ("reliability-analyses", []),
    "Sweep": ("reliability-sweeps", []),
    "Rerun": ("reliability-reruns", []),
}
# What these parts of an unfinished result answered in the first release, and so still do.
AS_RELEASED = {"measures/": 200, "why/?dam={dam}": 404, "basis/": 200}


@pytest.fixture
def dam(world):
    return dam_with_measure(world, "红旗", 2e-2, 300)


@pytest.fixture(params=STARTERS)
def row(request, world, dam):
    return request.param(world, dam)


def is_finished(row):
    rows = type(row).objects.filter(pk=row.pk)
    assert rows.get().is_finished == rows.finished().exists()
    return rows.get().is_finished


def test_every_model_with_a_job_uses_the_base():
    with_job = {model for model in apps.get_models() if any(f.related_model is Job for f in model._meta.fields)}
    results = {model for model in with_job if issubclass(model, JobResult)}
    # An import passes through several jobs, and has a status of its own. So does the check before its undoing.
    assert {model.__name__ for model in with_job - results} == {"LedgerImport", "UndoCheck"}
    assert {model.__name__ for model in results} == API.keys()
    for model in results:
        assert isinstance(model.objects.all(), ResultQuerySet)
        assert model.job_kind in kinds


def test_the_page_and_the_api_follow_the_job(world, dam, row, pages, api):
    browser, client = pages(world.engineer), api(world.engineer)
    prefix, parts = API[type(row).__name__]
    address = f"/api/v1/{prefix}/{row.pk}/"

    def check(status, *, offers):
        page = browser.get(row.get_absolute_url())
        assert page.status_code == 200
        assert {
            step for step in ("progress", "cancel", "retry") if f"/jobs/{row.job_id}/{step}/" in page.text
        } == offers
        shown = client.get(address).json()
        assert client.get(f"/api/v1/jobs/{shown['job']}/").json()["status"] == status
        assert prefix == "documents" or shown["status"] == status
        assert is_finished(row) == (status == "succeeded")
        for part in parts:
            answer = client.get(address + part.format(dam=dam.pk))
            assert answer.status_code == (200 if status == "succeeded" else AS_RELEASED.get(part, 409)), part
        return page.text

    check("queued", offers={"progress", "cancel"})
    services.cancel(actor=world.engineer, job=row.job)
    check("cancelled", offers={"retry"})
    services.retry(actor=world.engineer, job=row.job)
    attempt = transitions.claim(row.job_id)
    check("running", offers={"progress", "cancel"})
    transitions.fail(attempt, "Out of paper.")
    assert "Out of paper." in check("failed", offers={"retry"})
    services.retry(actor=world.engineer, job=row.job)
    run_job(row.job_id)
    check("succeeded", offers=set())

    if hasattr(row, "guard"):
        with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
            type(row).objects.filter(pk=row.pk).update(created_at=row.created_at)


def test_a_job_stores_nothing_once_its_submitter_has_lost_the_right(world, row):
    Membership.objects.filter(user=world.engineer).delete()
    run_job(row.job_id)
    job = Job.objects.get(pk=row.job_id)
    assert (job.status, job.attempt, is_finished(row)) == ("failed", 1, False)


def test_a_job_keeps_the_parameter_and_region_that_queued_jobs_were_saved_with(world, row):
    key, region = {
        "portfolio.rank": ("run", world.city),
        "portfolio.allocate": ("scenario", world.city),
        "portfolio.study": ("study", world.city),
        "screening.screen": ("screening", world.city),
        "screening.plan": ("plan", world.city),
        "reports.document": ("document", None),
        "returns.snapshot": ("snapshot", world.city),
        "returns.fill": ("return", world.city),
        "reliability.solve": ("analysis", world.county),
        "reliability.sweep": ("sweep", world.county),
        "reliability.rerun": ("rerun", world.county),
    }[row.job.kind]
    assert (row.job.params, row.job.region, row.job.link) == ({key: row.pk}, region, row.get_absolute_url())
