"""Job kinds for tests. Each stores its result as an audit event, which shows whether and how often it committed."""

from datetime import timedelta
from pathlib import Path

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext

from apps.audit import log
from apps.audit.models import AuditEvent
from apps.jobs.models import Job
from apps.jobs.registry import job_kind
from apps.jobs.services import submit
from tests.support.processes import wait_until

RESULT = "test.result"


def start(world, kind="test.store", **params):
    return submit(actor=world.engineer, kind=kind, region=world.county, params=params, link="/jobs/?result")


def results(job):
    """The attempts whose result was stored."""
    return [event.after["attempt"] for event in AuditEvent.objects.filter(action=RESULT, object_id=job.pk)]


def record_result(context):
    log.record(actor=context.actor, action=RESULT, subject=context.job, after={"attempt": context.job.attempt})


@job_kind("test.store", label="Store")
def store(context):
    with context.finishing():
        record_result(context)


@job_kind("test.wait", label="Wait", queue="long")
def wait(context):
    """Stays half done until the file `gate` exists."""

    def is_open():
        context.progress(0.5)
        return Path(context.params["gate"]).exists()

    wait_until(is_open, "the gate to open")
    store(context)


@job_kind("test.crash", label="Crash")
def crash(context):
    with context.finishing():
        record_result(context)
        raise ZeroDivisionError("an internal detail")


@job_kind("test.refuse", label="Refuse")
def refuse(context):
    raise ValidationError(gettext("This job has already ended."))


def expire(job):
    Job.objects.filter(pk=job.pk).update(lease_expires_at=timezone.now() - timedelta(seconds=1))
