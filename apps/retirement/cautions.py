"""What the signers of a pending decision are told, as things stand now."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import override

from apps.approvals.signable import Caution
from apps.core.stored_json import fingerprint
from apps.core.text import labelled, named
from apps.dams.models import Dam
from apps.funding.models import Project
from apps.retirement.dam_state import differences
from apps.retirement.models import StatusDecision
from apps.retirement.today import state_of

_UNDER_WAY = (Project.Stage.FUNDED, Project.Stage.DESIGN, Project.Stage.WORKS)


def hindrance(decision: StatusDecision) -> str:
    """Say why the last signature would be refused, if it would."""
    if decision.dam.removal:
        cause = _("The dam is no longer in the register.")
    elif decision.dam.status not in (decision.as_submitted["status"], decision.new_status):
        cause = _("The dam's status has changed since this was submitted.")
    else:
        return ""
    return f"{cause} {_('It cannot be approved as it stands. Return it to its author.')}"


def cautions_of(decision: StatusDecision) -> Iterator[Caution]:
    dam, ids = decision.dam, [decision.pk]
    if fault := hindrance(decision):
        yield Caution("hindered", fault, ids)
    today = state_of(dam)
    if changes := differences(decision.as_submitted, today):
        with override("en"):
            key = fingerprint(differences(decision.as_submitted, today))[:12]
        listed = " · ".join(labelled(label, f"{old} → {new}") for label, old, new in changes)
        yield Caution(f"changed:{key}", _("Changed since this was submitted: %(changes)s.") % {"changes": listed}, ids)
    if decision.new_status != Dam.Status.RETIRED:
        return
    if dam.safety_class == Dam.SafetyClass.DANGEROUS:
        text = _("This is a class 3 dam. Retiring its record does not make it safe.")
        yield Caution(
            "class_3", text, ids, _("I acknowledge that this class 3 dam will no longer be ranked or funded.")
        )
    if projects := list(Project.objects.filter(dam=dam, stage__in=_UNDER_WAY).select_related("line").order_by("pk")):
        text = _("Funded works on this dam are not finished, and this decision does not cancel them: %(works)s.")
        works = named([project.line.measure_name for project in projects])
        yield Caution(f"works:{'-'.join(str(project.pk) for project in projects)}", text % {"works": works}, ids)
