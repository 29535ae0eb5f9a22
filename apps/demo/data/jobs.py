from apps.jobs.models import Job
from apps.jobs.runner import run_job


def finish(job: Job | None) -> None:
    """Run a job here and now, as the worker starts only once the demo is filled."""
    if job is None:
        return
    run_job(job.pk)
    job.refresh_from_db()
    if job.status != Job.Status.SUCCEEDED:
        raise RuntimeError(f"The demo's job {job.kind} failed: {job.error}")
