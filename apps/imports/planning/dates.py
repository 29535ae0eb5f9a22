"""Keeps a row's dates from undoing what the register knows to be later."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from apps.dams import readiness
from apps.dams.models import SafetyAppraisal
from apps.dams.services import class_is_appraised, contradicts_appraisal, dates_hiding_findings
from apps.imports.ledger.doubts import reinforcement_doubt

from .steps import Step


def settle_dates(step: Step, appraisal: SafetyAppraisal | None) -> Iterator[tuple[str, object, str]]:
    """Take from the step what must not be stored, and give the field, value and message of each warning.

    `appraisal` is the dam's newest recorded one.
    """
    assert step.known
    dam, values = step.known.dam, step.values
    if appraisal and contradicts_appraisal(dam, values, appraisal):
        refused = {name: values.pop(name, None) for name in ("safety_class", "appraised_on")}
        if name := next((name for name, value in refused.items() if value), None):
            yield name, refused[name], class_is_appraised(appraisal)
    for name in ("appraised_on", "reinforced_on", "surveyed_on", *readiness.FIELDS):
        day, stored = values.get(name), getattr(dam, name)
        if not day or not stored or day > stored:
            continue
        if name == "reinforced_on":  # accepted works set it too, and an old ledger knows nothing of them
            message = _("The register has a later date, %(date)s, which stays. If that is wrong, edit the dam.")
            del values[name]
        else:
            message = _("This replaces a later date, %(date)s. Check that the ledger is not out of date.")
        yield name, day, message % {"date": stored}
    if doubt := reinforcement_doubt(values.get("reinforced_on"), values.get("year_completed", dam.year_completed)):
        yield "reinforced_on", values.pop("reinforced_on"), doubt
    for name in dates_hiding_findings(dam, values):
        if getattr(step.record, name) or (appraisal and name == "appraised_on"):
            message = _(
                "The row has a new defect, but this date is before the last reinforcement, "
                "so a screening may take it for mended. Check the date."
            )
        else:
            message = _(
                "The row has a new defect and no date. The stored date, %(date)s, is before the last reinforcement "
                "and is removed. A screening then uses all stored findings, so check that the older ones still hold."
            ) % {"date": getattr(dam, name)}
            values[name] = None
        yield name, getattr(dam, name), message
    if values.get("appraised_on") and dam.appraised_on and dam.safety_class and not step.record.safety_class:
        message = _("The row gives no safety class for this appraisal. Check that the stored class still holds.")
        yield "appraised_on", values["appraised_on"], message
