"""The whole check: the chain, then each app's records against it. It runs on demand, and every night."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace

from django.utils import timezone
from django.utils.module_loading import autodiscover_modules

from apps.audit import chain
from apps.audit.appending import settled_snapshot
from apps.audit.models import NightlyCheck

RecordCheck = Callable[[], Iterable[str]]
NIGHTLY_HOUR = 2

logger = logging.getLogger(__name__)
_record_checks: list[RecordCheck] = []


def record_check(check: RecordCheck) -> RecordCheck:
    """Registers a function, in an app's `verifying.py`, that yields where its rows differ from the log."""
    _record_checks.append(check)
    return check


def verify_everything(anchor: str = "") -> chain.Verification:
    autodiscover_modules("verifying")
    with settled_snapshot():
        result = chain.verify(anchor)
        faults = (fault for check in _record_checks for fault in check())
        return result if result.fault else replace(result, fault=next(faults, ""))


def verify_if_due() -> None:
    """Once a day, from 02:00 on, so that a machine that was off at night catches up."""
    now = timezone.localtime()
    if now.hour < NIGHTLY_HOUR or NightlyCheck.objects.filter(day=now.date()).exists():
        return
    sound = NightlyCheck.objects.filter(fault="").first()
    result = verify_everything(anchor=sound.head if sound else "")
    NightlyCheck.objects.get_or_create(
        day=now.date(), defaults={"events": result.events, "head": result.head, "fault": result.fault}
    )
    if result.fault:
        logger.error("The nightly audit check failed: %s", result.fault)
