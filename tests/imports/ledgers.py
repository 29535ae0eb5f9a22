"""Small ledgers, and the steps of importing them."""

from django.core.files.uploadedfile import SimpleUploadedFile

from apps.imports import services
from tests.support.world import run_jobs

PLACED = "编码,名称,省,市,县,坝高"


def csv(*lines):
    return "\n".join(lines).encode()


def as_file(*lines, name="台账.csv"):
    return SimpleUploadedFile(name, csv(*lines))


def settled(row):
    run_jobs()
    return row.current()


def previewed(actor, *lines, **more):
    return settled(services.upload_ledger(actor=actor, file=as_file(*lines), **more))


def imported(actor, *lines, **more):
    return services.import_ledger(actor=actor, data=csv(*lines), filename="台账.csv", **more)


def outcome(row):
    return row.counts["new"], row.counts["changed"], row.counts["unchanged"]


def messages(row, kind):
    return " ".join(problem["message"] for problem in row.details[kind])
