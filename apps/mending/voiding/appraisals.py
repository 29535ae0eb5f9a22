"""What voiding a safety appraisal would do."""

from django.utils.translation import gettext as _

from apps.core.text import UNKNOWN
from apps.dams.findings import Finding, finding_without
from apps.dams.models import Dam, SafetyAppraisal
from apps.mending.voiding.outlook import Outlook


def appraisal_outlook(appraisal: SafetyAppraisal) -> Outlook:
    outlook, dam = Outlook(), appraisal.dam
    if appraisal.voided_at:
        outlook.refuse(_("This record has been voided."))
        return outlook
    outlook.say(_("The appraisal stays on the dam's page, marked as voided. Another can be recorded for its date."))
    now, then = Finding.of(dam), finding_without(appraisal, dam)
    words = {"now": _worded(now), "then": _worded(then)}
    if then != now:
        outlook.say(_("The dam's safety class and date of appraisal change from %(now)s to %(then)s.") % words)
        outlook.say(_("Rankings, screenings and dossiers that have been made stay as they are."))
    else:
        outlook.say(_("The dam's safety class and date of appraisal stay %(now)s, which have another source.") % words)
        if now.safety_class == appraisal.safety_class and dam.appraisals.first() == appraisal:
            outlook.say(_("That source is a ledger or the dam's form. If the class is wrong too, edit the dam."))
    return outlook


def _worded(finding: Finding) -> str:
    if finding == Finding():
        return _("unknown")
    found = Dam.SafetyClass(finding.safety_class).label if finding.safety_class else UNKNOWN
    return f"{found} ({finding.appraised_on or _('no date')})"
