"""Carrying out a funded line: a project's stages, documents, outcome and payments."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any
from uuid import uuid4

from django.core.exceptions import ValidationError
from django.core.files.base import File
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.among import among
from apps.core.bulk import create_rows
from apps.core.errors import ConflictError
from apps.core.models import snapshot
from apps.core.money import MAX_FEN
from apps.core.reasons import required_reason
from apps.core.roles import EDITORS
from apps.core.writing import write_transaction, writes_to
from apps.dams.models import Dam
from apps.dams.services import update_dam
from apps.dams.services.attachments import store_attachment
from apps.dams.services.statuses import BY_WORKS
from apps.funding import project_outcomes
from apps.funding.costs import expected_costs
from apps.funding.delivery_checks import require_live, require_payable, require_possible
from apps.funding.models import Payment, Project
from apps.funding.models.delivery import ProjectRecord
from apps.measures.models import Measure

ADVANCED = action("projects.advanced", _("Project's stage recorded"))
CORRECTED = action("projects.corrected", _("Project's date corrected"))
ATTACHED = action("projects.attached", _("Project's document attached"))
ASSESSED = action("projects.assessed", _("Project's outcome recorded"))
RECORDED = action("payments.recorded", _("Payment recorded"))
REVERSED = action("payments.reversed", _("Payment reversed"))

Stage = Project.Stage
# In order, each with the field of its date.
STAGE_DATES: dict[str, str] = {Stage.DESIGN: "design_on", Stage.WORKS: "works_on", Stage.ACCEPTED: "accepted_on"}
NEXT_STAGE: dict[str, Stage] = {Stage.FUNDED: Stage.DESIGN, Stage.DESIGN: Stage.WORKS, Stage.WORKS: Stage.ACCEPTED}
_REINFORCING = (Measure.Kind.REINFORCE, Measure.Kind.PARTIAL, Measure.Kind.REBUILD)
_STATUS_AFTER: dict[str, str] = {
    Measure.Kind.DOWNGRADE: Dam.Status.DOWNGRADED,
    Measure.Kind.DECOMMISSION: Dam.Status.RETIRED,
}


@writes_to("project")
def advance_project(*, actor: User, project: Project, version: int, stage: str, on: date) -> Project:
    project = editable(actor, project, version)
    if (expected := NEXT_STAGE.get(project.stage)) is None:
        raise ConflictError(_("The works have already been accepted."))
    if stage != expected:
        raise ConflictError(_("Stages go in order. The next one is: %(stage)s.") % {"stage": expected.label})
    _require_in_order(project, stage, on)
    finished = {"percent_complete": 100.0} if stage == Stage.ACCEPTED else {}
    _save(actor, project, ADVANCED, {"stage": expected.value, STAGE_DATES[stage]: on, **finished})
    if stage == Stage.ACCEPTED:
        _update_register(actor, project, on)
    return project


@writes_to("project")
def correct_date(*, actor: User, project: Project, version: int, stage: str, on: date, reason: str) -> Project:
    project = editable(actor, project, version)
    if stage not in STAGE_DATES or (old := getattr(project, STAGE_DATES[stage])) is None:
        raise ValidationError({"stage": _("This stage has no date to correct.")})
    reason = required_reason(reason)
    _require_in_order(project, stage, on)
    if project.assessment_after and on > timezone.localdate(project.assessment_after.created_at):
        raise ValidationError({"on": _("The assessment after the works was begun before this date.")})
    _save(actor, project, CORRECTED, {STAGE_DATES[stage]: on}, reason)
    is_reinforcement = stage == Stage.ACCEPTED and project.line.measure_kind in _REINFORCING
    if is_reinforcement and project.dam.surviving.reinforced_on == old:
        _change_dam(actor, project, {"reinforced_on": on}, reason)
    return project


def attach_document(*, actor: User, project: Project, file: File[bytes], stage: str = "") -> Project:
    """Filed under a stage: by default, the present one. It only adds, so it needs no version."""
    editable(actor, project)
    if stage and stage not in (Stage.FUNDED, *STAGE_DATES):
        raise ValidationError({"stage": _("There is no such stage.")})
    attachment = store_attachment(actor=actor, dam=project.dam.surviving, file=file)
    with write_transaction(project):
        project = editable(actor, project)
        document = attachment.reference() | {"stage": str(stage or project.stage)}
        if document not in project.documents:
            project.save_changes({"documents": [*project.documents, document]})
            after = {name: document[name] for name in ("name", "sha256", "stage")}
            log.record(actor=actor, action=ATTACHED, subject=project, after=after)
    return project


@writes_to("project")
def record_outcome(*, actor: User, project: Project, version: int) -> Project:
    """Link the dam's approved assessment. One that corrects it later can take its place."""
    project = editable(actor, project, version)
    if obstacle := project_outcomes.obstacle(project):
        raise ConflictError(obstacle)
    _save(actor, project, ASSESSED, {"assessment_after": project.dam.surviving.assessments.approved().get()})
    return project


@writes_to("project")
def record_payment(
    *,
    actor: User,
    project: Project,
    source: str,
    amount_fen: int,
    made_on: date,
    key: str,
    kind: str = "payment",
    reference: str = "",
) -> Payment:
    """A request that repeats its key and values gets the first payment back, and records nothing."""
    project = project.current()
    actor.require(EDITORS, project.dam.region)
    if type(amount_fen) is not int or not 0 < amount_fen <= MAX_FEN:
        raise ValidationError({"amount_fen": _("The amount must be a whole number of fen, above 0.")})
    values = {"kind": kind, "source": source, "amount_fen": amount_fen, "made_on": made_on, "reference": reference}
    payment = Payment(project=project, key=key, recorded_by=actor, **values)
    payment.clean_fields()
    if first := project.payments.filter(key=payment.key).first():
        if snapshot(first, values) != snapshot(payment, values):
            raise ConflictError(_("Another payment has been recorded with this key. This one has not been recorded."))
        return first
    require_payable(payment, project.net(payment.kind)[payment.source])
    append_payments(actor, [payment], RECORDED)
    return payment


@writes_to("payment")
def reverse_payment(*, actor: User, payment: Payment, reason: str) -> Payment:
    """A payment never changes: a wrong one gets its negative."""
    payment = Payment.objects.get(pk=payment.pk)
    actor.require(EDITORS, payment.project.dam.region)
    if payment.reverses_id:
        raise ConflictError(_("A reversal cannot be reversed. Record the payment again."))
    if Payment.objects.filter(reverses=payment).exists():
        raise ConflictError(_("This payment has already been reversed."))
    reversal = Payment(
        project=payment.project,
        kind=payment.kind,
        source=payment.source,
        amount_fen=-payment.amount_fen,
        made_on=timezone.localdate(),
        reference=required_reason(reason),
        key=uuid4().hex,
        reverses=payment,
        recorded_by=actor,
    )
    append_payments(actor, [reversal], REVERSED, reversal.reference)
    return reversal


def editable(actor: User, project: Project, version: int | None = None) -> Project:
    actor.require(EDITORS, project.current().dam.region)
    project = project.current(version)
    require_live(project)
    return project


def _require_in_order(project: Project, stage: str, on: date) -> None:
    require_possible(project, on, "on")
    stages = list(STAGE_DATES)
    for other, field in STAGE_DATES.items():
        day, is_earlier = getattr(project, field), stages.index(other) < stages.index(stage)
        if day and other != stage and (on < day if is_earlier else on > day):
            message = _("The dates must follow the order of the stages (%(stage)s: %(date)s).")
            raise ValidationError({"on": message % {"stage": Stage(other).label, "date": day.isoformat()}})


def _save(actor: User, project: Project, code: str, values: dict[str, Any], reason: str = "") -> None:
    log.save_changes(actor, code, project, values, reason)


def _update_register(actor: User, project: Project, on: date) -> None:
    kind, reason = (
        project.line.measure_kind,
        str(_("Works accepted: %(measure)s")) % {"measure": project.line.measure_name},
    )
    if (dam := project.dam.surviving).status == Dam.Status.RETIRED:
        return
    if kind in _STATUS_AFTER:
        _change_dam(actor, project, {"status": str(_STATUS_AFTER[kind])}, reason)
    elif kind in _REINFORCING:
        _change_dam(actor, project, {"reinforced_on": max(on, dam.reinforced_on or on)}, reason)


def _change_dam(actor: User, project: Project, values: dict[str, Any], reason: str) -> None:
    dam = project.dam.surviving
    try:
        update_dam(actor=actor, dam=dam, version=dam.version, values=values, reason=reason, authority=BY_WORKS)
        dam.refresh_from_db()
    except ValidationError as error:
        raise ValidationError({"on": error.messages}) from None


def append_records(actor: User, rows: Sequence[ProjectRecord], code: str, reason: str = "") -> None:
    """Store new rows of one model, which have passed their checks, each with its event."""
    create_rows(rows)
    entries = (log.Entry(code, row, after=snapshot(row, row.LOGGED_FIELDS), reason=reason) for row in rows)
    log.record_many(actor=actor, entries=entries)


def append_payments(actor: User, payments: Sequence[Payment], code: str, reason: str = "") -> None:
    """A payment raises its project's version only where it changes the expected cost, which plans read."""
    projects = Project.objects.filter(among("pk", (payment.project_id for payment in payments)))
    before = expected_costs(projects)
    append_records(actor, payments, code, reason)
    raise_versions(pk for pk, fen in expected_costs(projects).items() if fen != before[pk])


def raise_versions(projects: Iterable[int]) -> None:
    Project.objects.filter(among("pk", projects)).update(version=F("version") + 1)
