"""The demonstration's data: the published cases and a fictional province, all made through the real services."""

from django.test.utils import override_settings
from django.utils import translation

from apps.core.writing import write_transaction
from apps.demo import clock
from apps.demo.data import (
    appraisals,
    assessments,
    fmeca,
    funding,
    funding_rules,
    history,
    measures,
    merging,
    people,
    plans,
    quality,
    rankings,
    register,
    reliability,
    retirement,
    returns,
    scenarios,
    screening,
    voiding,
)

_QUICK_HASHER = "django.contrib.auth.hashers.MD5PasswordHasher"


def fill(password: str) -> None:
    """One transaction, so that an interrupted start leaves no half of a demo."""
    with write_transaction():
        # Each signature of a programme checks the password, which with the real hasher would take seconds in all.
        with translation.override("zh-hans"), override_settings(PASSWORD_HASHERS=[_QUICK_HASHER]):
            _add_everything(password)
        people.set_password(password)


def _add_everything(password: str) -> None:
    with clock.on(history.first_day()):
        cast = people.create(password)
        register.add(cast)
        assessments.approve_ledger(cast)
        merging.add(cast)
        funding.add_chain(cast)
    dams = (history, appraisals, retirement, assessments, fmeca, reliability, measures)
    for part in (*dams, rankings, funding, scenarios, screening):
        part.add(cast)
    plans.add(cast)
    funding_rules.add(cast)
    returns.add(cast)
    quality.add(cast)
    voiding.add(cast)
