"""Submitting, signing, returning, rejecting and withdrawing: the one approval mechanism."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from operator import attrgetter
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.accounts.services import confirm_password
from apps.approvals import actions, notices
from apps.approvals.briefing import Briefing
from apps.approvals.hooks import hooks_of
from apps.approvals.models import Approval, Decision, Item, KeptContent, Step
from apps.approvals.selectors import Chains
from apps.approvals.signable import PENDING, Signable, Status, kind_of
from apps.audit import log
from apps.core.db import id_batches, insert_rows
from apps.core.errors import ConflictError, StaleVersionError
from apps.core.locks import SHARED, one_row
from apps.core.reasons import required_reason
from apps.core.roles import ADMINISTRATORS, Role
from apps.core.stored_json import DocumentField, fingerprint, to_json
from apps.core.writing import writes_to

MAX_REASON = 4000
Verb = Decision.Verb


class OvertakenError(StaleVersionError):
    """Says who acted first, and lets the page offer the approval as it now stands."""

    def __init__(self, current: Approval) -> None:
        super().__init__(current)
        last = current.last_step_taken()
        self.args = (
            _("Somebody acted on this after you opened it (%(what)s). Yours was not recorded.") % {"what": last},
        )


@writes_to(
    "subject", lambda subject, **_arguments: subject.rows_affected(type(subject)._base_manager.filter(pk=subject.pk))
)
def submit(*, actor: User, subject: Signable, version: int, reason: str) -> Approval:
    actor.require(subject.submitter_roles, subject.approval_region)
    subject = subject.current(version)
    return submit_batch(actor=actor, region=subject.approval_region, subjects=[subject], reason=reason)[0]


@writes_to("region")
def submit_batch(*, actor: User, region: Region, subjects: Sequence[Signable], reason: str) -> list[Approval]:
    """Submit drafts of one kind, read in this transaction, from the region or below it.

    Drafts that have a panel, or whose region has another chain, go into approvals of their own.
    """
    if not subjects:
        raise ValidationError(_("There are no drafts to submit."))
    model = type(subjects[0])
    actor.require(model.submitter_roles, region)
    reason, chains = required_reason(reason, MAX_REASON), Chains(model)
    groups, alone = defaultdict(list), []
    for subject in subjects:
        subject.require_draft()
        if not subject.approval_region.path.startswith(region.path):
            raise ValidationError({"region": _("Everything in a batch must lie in its region.")})
        own = chains.nearest(subject.approval_region)
        if subject.panel():
            alone.append((subject.approval_region, [subject]))
        else:
            groups[own.region if own and own.region_id not in region.lineage else region].append(subject)
    _require_unchanged(subjects)
    hooks = hooks_of(model)
    for subject in subjects:
        hooks.check(subject)
    hooks.prepare(subjects)
    return [_open(actor, place, group, chains, reason) for place, group in [*groups.items(), *alone]]


def _require_unchanged(subjects: Sequence[Signable]) -> None:
    ids = [subject.pk for subject in subjects]
    drafts = type(subjects[0])._default_manager.filter(status=Status.DRAFT, pk__range=(min(ids), max(ids)))
    versions = dict(drafts.values_list("pk", "version"))
    if any(versions.pop(subject.pk, None) != subject.version for subject in subjects):
        raise ConflictError(_("One of these drafts has changed since it was read. Nothing was submitted."))


def _open(actor: User, region: Region, subjects: list[Signable], chains: Chains, reason: str) -> Approval:
    first, prints = subjects[0], _fingerprints(subjects)
    single = len(subjects) == 1
    authors = {actor.pk}.union(*(subject.author_ids for subject in subjects))
    panel = [Step(position=1, role=Role.EXPERT, assignee=member) for member in first.panel()]
    if any(step.assignee_id in authors for step in panel):
        raise ValidationError(_("Whoever wrote or submits this cannot be on the panel that signs it."))
    chain_steps = chains.steps(region, sum(subject.amount_fen for subject in subjects))
    named = User.objects.in_bulk([step.username for step in chain_steps if step.username], field_name="username")
    steps = panel + [
        Step(position=position, role=step.role, name=step.name, assignee=named.get(step.username))
        for position, step in enumerate(chain_steps, start=2 if panel else 1)
    ]
    if not steps:
        raise ValidationError(_("There is nobody to sign this."))
    approval = Approval.objects.create(
        kind=kind_of(type(first)),
        region=region,
        subject_label=getattr(first, "audit_label", str(first)) if single else region.full_name,
        size=len(subjects),
        dam_id=getattr(first, "audit_scope", (None, None))[1] if single else None,
        fingerprint=combined_fingerprint(prints),
        submitted_by=actor,
    )
    approval.authors.set(authors)
    insert_rows(Item, ["approval_id", "subject_id", "fingerprint"], [(approval.pk, *item) for item in prints.items()])
    for step in steps:
        step.approval = approval
    Step.objects.bulk_create(steps)
    _note(actor, approval, Verb.SUBMIT, reason)
    _set_status(actor, subjects, Status.SUBMITTED, reason)
    notices.announce(actor, approval)
    return approval


def step_for(user: User, approval: Approval) -> Step:
    """The step that the user may act on now. Otherwise says why there is none."""
    steps = list(approval.steps.all())
    if approval.authors.filter(pk=user.pk).exists():
        raise PermissionDenied(_("You wrote or submitted this, so somebody else must sign it."))
    if any(step.signed_by_id == user.pk for step in steps):
        raise PermissionDenied(_("You have signed one step, so somebody else must sign the next."))
    for step in steps:
        on_panel = step.role == Role.EXPERT and user.may_sit_on_panel(approval.region)
        in_role = on_panel or user.holds((Role(step.role),), approval.region)
        allowed = in_role and step.assignee_id in (None, user.pk)
        if allowed and step.position == approval.position and not step.signed_by_id:
            return step
    raise PermissionDenied(_("The step that is due is not yours to sign."))


def sign(
    *,
    actor: User,
    approval: Approval,
    version: int,
    reason: str,
    password: str = "",
    acknowledged: bool = False,
    seen: str = "",
) -> Approval:
    """`seen` is that of the `Briefing` which the signer was shown, if they were shown one."""
    # Before the transaction, as hashing a password is slow and other writers would wait for it.
    failure = log.Entry(actions.WRONG_PASSWORD, approval)
    if approval.subject_model.needs_password and not confirm_password(actor=actor, password=password, failure=failure):
        raise ValidationError({"password": _("To sign this, enter your password again.")})
    return _sign(actor, approval, version, reason, acknowledged, seen)


@writes_to("approval")
def _sign(actor: User, approval: Approval, version: int, reason: str, acknowledged: bool, seen: str) -> Approval:
    approval, hooks = _pending(approval, version), hooks_of(approval.subject_model)
    step, reason, subjects = step_for(actor, approval), required_reason(reason, MAX_REASON), list(approval.subjects())
    _require_as_submitted(approval, subjects)
    briefing = Briefing.of(subjects)
    if seen not in ("", briefing.seen):
        raise ConflictError(
            _("Something that bears on this has changed since you opened it. Nothing was signed: read it again first.")
        )
    if (statement := briefing.statement) and not acknowledged:
        raise ValidationError(
            {"acknowledged": _("To sign, you must confirm: %(statement)s") % {"statement": statement}}
        )
    step.signed_by, step.signed_at = actor, timezone.now()
    step.save()
    _note(actor, approval, Verb.SIGN, reason, step, statement)
    following = approval.steps.filter(signed_by=None).first()
    if following is None:
        _set_status(actor, _superseded(approval, subjects, hooks.one_per), Status.SUPERSEDED, reason)
        _close(actor, approval, Approval.Status.APPROVED, Status.APPROVED, reason, subjects)
        for subject in subjects:
            hooks.take_effect(actor, subject)
    elif following.position != approval.position:
        approval.save_changes({"position": following.position})
        _set_status(actor, subjects, Status.REVIEWED, reason)
        notices.announce(actor, approval)
    return approval


def _superseded(approval: Approval, subjects: Sequence[Signable], columns: Sequence[str]) -> list[Signable]:
    """Find the approved rows that have the same values in these columns as one of the subjects."""
    if not columns:
        return []
    model, key = approval.subject_model, attrgetter(*columns)
    # By subquery, since a batch can hold more ids than SQLite takes parameters.
    alike = {f"{column}__in": approval.subjects().values(column) for column in columns}
    bulky = [field.name for field in model._meta.fields if isinstance(field, DocumentField)]
    rows = model.with_relations().filter(status=Status.APPROVED, **alike).defer(*bulky)
    keys = set(map(key, subjects))
    return [row for row in rows if key(row) in keys]


def _require_as_submitted(approval: Approval, subjects: Sequence[Signable]) -> None:
    if combined_fingerprint(_fingerprints(subjects)) != approval.fingerprint or any(
        row.status not in PENDING for row in subjects
    ):
        raise ConflictError(_("The content is no longer what was submitted. Return it, and tell your auditor."))
    if not all(subject.approval_region.path.startswith(approval.region.path) for subject in subjects):
        raise ConflictError(_("Something here has moved to another region. Return it, to be submitted there."))


@writes_to("approval")
def return_for_changes(*, actor: User, approval: Approval, version: int, reason: str) -> Approval:
    approval = _pending(approval, version)
    _note(actor, approval, Verb.RETURN, reason, step_for(actor, approval))
    return _send_back(actor, approval, Approval.Status.RETURNED, reason)


@writes_to("approval")
def reject(*, actor: User, approval: Approval, version: int, reason: str) -> Approval:
    approval = _pending(approval, version)
    _note(actor, approval, Verb.REJECT, reason, step_for(actor, approval))
    return _close(actor, approval, Approval.Status.REJECTED, Status.REJECTED, reason)


@writes_to(SHARED, lambda approval, **_arguments: one_row(approval))
def mark_read(*, actor: User, approval: Approval) -> Approval:
    """Take a rejection off the actor's tasks. Doing so again changes nothing."""
    approval = approval.current()
    if not approval.authors.filter(pk=actor.pk).exists():
        raise PermissionDenied(_("Only those who wrote or submitted this can mark it as read."))
    if approval.status != Approval.Status.REJECTED:
        raise ConflictError(_("Only a rejection can be marked as read."))
    if Approval.objects.rejected_for(actor).filter(pk=approval.pk).exists():
        _note(actor, approval, Verb.READ, "")
    return approval


def may_withdraw(user: User, approval: Approval) -> bool:
    """An administrator can too, for a submitter who has left."""
    own = user.pk == approval.submitted_by_id and user.holds(approval.subject_model.submitter_roles, approval.region)
    return own or user.holds(ADMINISTRATORS, approval.region)


@writes_to("approval")
def withdraw(*, actor: User, approval: Approval, version: int, reason: str) -> Approval:
    if not may_withdraw(actor, approval):
        raise PermissionDenied(_("Only whoever submitted this, or an administrator, can withdraw it."))
    approval = _pending(approval, version)
    _note(actor, approval, Verb.WITHDRAW, reason)
    return _send_back(actor, approval, Approval.Status.WITHDRAWN, reason)


def _send_back(actor: User, approval: Approval, outcome: str, reason: str) -> Approval:
    """Keep what was submitted, since the drafts can now be changed."""
    subjects, items = list(approval.subjects()), dict(approval.items.values_list("subject_id", "pk"))
    insert_rows(
        KeptContent, ["item_id", "content"], [(items[row.pk], to_json(row.signed_content())) for row in subjects]
    )
    return _close(actor, approval, outcome, Status.DRAFT, reason, subjects)


@writes_to("approval")
def reassign(*, actor: User, approval: Approval, version: int, position: int, username: str, reason: str) -> Approval:
    """Hand an unsigned step of the chain to another holder of its role, as when its signer is away."""
    actor.require(ADMINISTRATORS, approval.region)
    approval = _pending(approval, version)
    step = approval.steps.filter(position=position, signed_by=None).exclude(role=Role.EXPERT).first()
    if step is None:
        raise ValidationError({"position": _("Choose a step of the chain that has not been signed.")})
    if (user := stand_ins(approval, step).exclude(pk=actor.pk).filter(username=username).first()) is None:
        message = _("Choose somebody else who holds the step's role here, and has no other part in this approval.")
        raise ValidationError({"username": message})
    step.assignee = user
    step.save()
    _note(actor, approval, Verb.REASSIGN, reason, step, user.signature)
    approval.version += 1
    approval.save(update_fields=["version"])
    notices.announce(actor, approval)
    return approval


def stand_ins(approval: Approval, step: Step) -> QuerySet[User]:
    involved = {pk for pair in approval.steps.values_list("assignee", "signed_by") for pk in pair if pk}
    return (
        User.objects.holding((Role(step.role),), approval.region)
        .exclude(pk__in=involved)
        .exclude(pk__in=approval.authors.all())
    )


def may_comment(user: User, approval: Approval) -> bool:
    roles = (*approval.subject_model.submitter_roles, Role.REVIEWER, Role.APPROVER)
    return user.holds(roles, approval.region) or approval.steps.filter(assignee=user).exists()


@writes_to("approval")
def comment(*, actor: User, approval: Approval, reason: str) -> Approval:
    if not may_comment(actor, approval):
        raise PermissionDenied(_("Only those who write or sign this can comment on it."))
    _note(actor, approval, Verb.COMMENT, reason)
    return approval


@writes_to("subject")
def discard(*, actor: User, subject: Signable, version: int, reason: str) -> Any:
    """Give up a draft. It stays on the record."""
    actor.require(subject.submitter_roles, subject.approval_region)
    subject = subject.current(version)
    subject.require_draft()
    _set_status(actor, [subject], Status.DISCARDED, required_reason(reason, MAX_REASON))
    return subject.current()


@writes_to(lambda subjects, **_arguments: list(subjects))
def discard_batch(*, actor: User, subjects: Sequence[Signable], reason: str) -> None:
    """Give up drafts of one kind, read in this transaction."""
    for subject in subjects:
        actor.require(subject.submitter_roles, subject.approval_region)
        subject.require_draft()
    _set_status(actor, subjects, Status.DISCARDED, required_reason(reason, MAX_REASON))


def _pending(approval: Approval, version: int) -> Approval:
    approval = approval.current()
    if approval.version != version or not approval.is_pending:
        raise OvertakenError(approval)
    return approval


def _fingerprints(subjects: Sequence[Signable]) -> dict[int, str]:
    return {subject.pk: fingerprint(subject.signed_content()) for subject in subjects}


def combined_fingerprint(prints: dict[int, str]) -> str:
    """A single subject's own fingerprint, or that of a batch's list of ids and fingerprints."""
    return next(iter(prints.values())) if len(prints) == 1 else fingerprint(sorted(prints.items()))


def _note(actor: User, approval: Approval, verb: str, reason: str, step: Step | None = None, detail: str = "") -> None:
    reason = reason if verb == Verb.READ else required_reason(reason, MAX_REASON)
    after = (
        {"fingerprint": approval.fingerprint}
        | ({"step": str(step)} if step else {})
        | ({"detail": detail} if detail else {})
    )
    decision = partial(
        approval.decisions.create,
        verb=verb,
        step=step,
        actor=actor,
        actor_name=actor.signature,
        reason=reason,
        detail=detail,
        at=timezone.now(),
    )
    action = actions.DECIDED[verb]
    log.record(
        actor=actor,
        action=action,
        subject=approval,
        after=after,
        reason=reason,
        then=lambda head: decision(audit_head=head),
    )


def _close(
    actor: User, approval: Approval, outcome: str, status: Status, reason: str, subjects: Sequence[Signable] = ()
) -> Approval:
    approval.save_changes({"status": outcome, "closed_at": timezone.now()})
    _set_status(actor, subjects or list(approval.subjects()), status, reason)
    notices.announce(actor, approval)
    return approval


def _set_status(actor: User, subjects: Sequence[Signable], status: Status, reason: str) -> None:
    moving = [subject for subject in subjects if subject.status != status]
    for ids in id_batches(subject.pk for subject in moving):
        type(moving[0])._default_manager.filter(pk__in=ids).update(status=status, version=F("version") + 1)
    log.record_many(
        actor=actor,
        entries=(
            log.Entry(actions.STATUS_CHANGED, subject, {"status": subject.status}, {"status": status}, reason)
            for subject in moving
        ),
    )
    for subject in moving:
        subject.status, subject.version = status, subject.version + 1
