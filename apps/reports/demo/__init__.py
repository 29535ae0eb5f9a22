"""The demonstration's data: the published cases and a fictional province, all made through the real services."""

from django.utils import translation

from apps.core.db import write_transaction
from apps.reports.demo import (
    appraisals,
    assessments,
    clock,
    fmeca,
    funding,
    history,
    measures,
    people,
    rankings,
    register,
    reliability,
    scenarios,
)


def fill(password: str) -> None:
    """One transaction, so that an interrupted start leaves no half of a demo."""
    with write_transaction(), translation.override("zh-hans"):
        with clock.on(history.first_day()):
            cast = people.create(password)
            register.add(cast)
            assessments.approve_ledger(cast)
            funding.add_chain(cast)
        for part in (history, appraisals, assessments, fmeca, reliability, measures, rankings, funding, scenarios):
            part.add(cast)
