"""Recording, correcting and voiding appraisals (安全鉴定). The newest decides the class, unless a ledger's is newer."""

from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.models import only, snapshot
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.findings import finding_without
from apps.dams.models import Dam, SafetyAppraisal
from apps.dams.services.attachments import store_attachment
from apps.dams.services.register import Values, update_dams

RECORDED = action("dams.appraisal_recorded", _("Safety appraisal recorded"))
CORRECTED = action("dams.appraisal_corrected", _("Safety appraisal corrected"))
VOIDED = action("dams.appraisal_voided", _("Safety appraisal voided"))

APPRAISAL_FIELDS = ("appraised_on", "body", "safety_class", "findings", "report")


@writes_to("dam")
def record_appraisal(*, actor: User, dam: Dam, values: Values) -> SafetyAppraisal:
    """`values` may give the report as a `file`, which is not attached if the appraisal is refused."""
    dam = dam.current()
    actor.require(EDITORS, dam.region)
    values = _with_report(actor, dam, values)
    appraisal = SafetyAppraisal(dam=dam, **only(values, APPRAISAL_FIELDS))
    _validate(appraisal)
    appraisal.save()
    log.record(actor=actor, action=RECORDED, subject=appraisal, after=snapshot(appraisal, APPRAISAL_FIELDS))
    _follow_newest(actor, dam)
    return appraisal


@writes_to("appraisal")
def correct_appraisal(
    *, actor: User, appraisal: SafetyAppraisal, version: int, values: Values, reason: str = ""
) -> SafetyAppraisal:
    actor.require(EDITORS, appraisal.dam.current().region)
    appraisal.require_not_voided()
    values = _with_report(actor, appraisal.dam, values)
    proposed = appraisal.current(version)
    for name, value in only(values, APPRAISAL_FIELDS).items():
        setattr(proposed, name, value)
    _validate(proposed)
    appraisal = appraisal.current()
    old_date = appraisal.appraised_on
    before, after = appraisal.save_changes(values)
    if after:
        log.record(actor=actor, action=CORRECTED, subject=appraisal, before=before, after=after, reason=reason)
        _follow_newest(actor, appraisal.dam, reason, old_date)
    return appraisal


@writes_to("appraisal")
def void_appraisal(*, actor: User, appraisal: SafetyAppraisal, version: int, reason: str) -> SafetyAppraisal:
    """The dam's class and date go back to what holds without it."""
    dam = appraisal.dam.current()
    actor.require(EDITORS, dam.region)
    appraisal.require_not_voided()
    appraisal = appraisal.current(version)
    finding = finding_without(appraisal, dam)
    appraisal.mark_voided(actor, reason, version=appraisal.version + 1)
    after, reason = snapshot(appraisal, ["voided_at"]), appraisal.voided_because
    log.record(actor=actor, action=VOIDED, subject=appraisal, after=after, reason=reason)
    update_dams(actor=actor, changes=[(dam, finding._asdict())], reason=reason)
    return appraisal


def _with_report(actor: User, dam: Dam, values: Values) -> Values:
    values = dict(values)
    if file := values.pop("file", None):
        values["report"] = store_attachment(actor=actor, dam=dam, file=file)
    return values


def _validate(appraisal: SafetyAppraisal) -> None:
    appraisal.clean_fields()
    if appraisal.report and appraisal.report.dam_id not in appraisal.dam.record_ids():
        raise ValidationError({"report": _("This file belongs to another dam.")})
    if appraisal.dam.appraisals.filter(appraised_on=appraisal.appraised_on).exclude(pk=appraisal.pk).exists():
        raise ValidationError({"appraised_on": _("This dam already has an appraisal of this date. Correct that one.")})


def _follow_newest(actor: User, dam: Dam, reason: str = "", corrected_date: date | None = None) -> None:
    newest = dam.appraisals.latest("appraised_on")
    if dam.appraised_on and dam.appraised_on > newest.appraised_on and dam.appraised_on != corrected_date:
        return  # a ledger or the form has told of a later appraisal
    values = {"appraised_on": newest.appraised_on, "safety_class": newest.safety_class}
    update_dams(actor=actor, changes=[(dam, values)], reason=reason)
