"""What uses a reliability analysis, and so what voiding it would do."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals.signable import Status
from apps.assessments.models import Assessment
from apps.audit.models import AuditEvent
from apps.funding.models import Line
from apps.measures.models import Measure
from apps.mending.voiding import dependants
from apps.mending.voiding.outlook import Outlook
from apps.reliability.models import Analysis
from apps.reliability.sources import Reliability


def analysis_outlook(user: User, analysis: Analysis) -> Outlook:
    outlook = Outlook()
    if analysis.voided_at:
        outlook.refuse(_("This record has been voided."))
        return outlook
    dams = analysis.dam.record_ids()
    for row in Assessment.objects.filter(dam__in=dams, status__in=dependants.BINDING).order_by("pk"):
        if _uses(row.content["modes"], analysis):
            note = dependants.signable_note(row)
            outlook.refuse(_("%(fact)s It uses this analysis.") % {"fact": note}, note.url)
    for measure in Measure.objects.live().filter(dam__in=dams):
        if _uses(measure.effects, analysis):
            text = _("The measure “%(measure)s” uses this analysis. Change or withdraw it first.")
            outlook.refuse(text % {"measure": measure}, measure.get_absolute_url())
    for line in dependants.binding_lines().filter(dam__in=dams).exclude(measure=None):
        if _may_have_used(line, analysis):
            note = dependants.line_note(user, line)
            outlook.refuse(_("%(fact)s Its measure used this analysis.") % {"fact": note}, note.url)

    outlook.say(_("The analysis stays on the dam's page, marked as voided. It can still be copied."))
    outlook.say(_("No assessment or measure can choose it any more, and reruns leave it out."))
    for draft in drafts_using(analysis):
        text = _(
            "The draft “%(subject)s” loses the probability that it took from here, and needs another to be submitted."
        )
        outlook.say(text % {"subject": draft}, draft.get_absolute_url())
    return outlook


def drafts_using(analysis: Analysis) -> list[Assessment]:
    drafts = Assessment.objects.filter(dam__in=analysis.dam.record_ids(), status=Status.DRAFT)
    return [draft for draft in drafts if _uses(draft.content["modes"], analysis)]


def _uses(modes: Iterable[Mapping[str, Any]], analysis: Analysis) -> bool:
    """Of an assessment's modes, or of a measure's effects on them."""
    bases = (mode.get("probability_basis") or {} for mode in modes)
    return any((basis.get("method"), basis.get("analysis")) == (Reliability.key, analysis.pk) for basis in bases)


def _may_have_used(line: Line, analysis: Analysis) -> bool:
    """A line copies its measure's figures, and the measure may have been edited since the plan was made."""
    assert line.measure
    edits = AuditEvent.objects.filter(
        object_type=Measure._meta.label_lower, object_id=line.measure_id, at__gte=line.programme.scenario.created_at
    )
    versions = [line.measure.effects, *(before.get("effects", ()) for before in edits.values_list("before", flat=True))]
    return any(_uses(effects, analysis) for effects in versions)
