"""Submitting drafts, and giving them up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.approvals import notices
from apps.approvals.hooks import hooks_of
from apps.approvals.models import Approval, Item, Step
from apps.approvals.selectors import Chains
from apps.approvals.services.recording import MAX_REASON, Verb, combined_fingerprint, note, set_status
from apps.approvals.signable import Signable, Status, kind_of
from apps.core.bulk import insert_rows
from apps.core.errors import ConflictError
from apps.core.reasons import required_reason
from apps.core.roles import Role
from apps.core.stored_json import fingerprint
from apps.core.writing import writes_to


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
    actor.require(subjects[0].submitter_roles, region)
    reason, hooks = required_reason(reason, MAX_REASON), hooks_of(type(subjects[0]))
    _require_drafts_of(region, subjects)
    _require_unchanged(subjects)
    for subject in subjects:
        hooks.check(subject)
    hooks.prepare(subjects)
    prints = {subject.pk: fingerprint(subject.signed_content()) for subject in subjects}
    return _open_all(actor, region, subjects, prints, reason)


@writes_to("region")
def submit_prepared(
    *, actor: User, region: Region, subjects: Sequence[Signable], prints: Mapping[int, str], reason: str
) -> list[Approval]:
    """As `submit_batch`, for drafts from a `Reading` that has done the work of their hooks and fingerprinted them."""
    actor.require(subjects[0].submitter_roles, region)
    _require_drafts_of(region, subjects)
    return _open_all(actor, region, subjects, prints, required_reason(reason, MAX_REASON))


def _require_drafts_of(region: Region, subjects: Sequence[Signable]) -> None:
    for subject in subjects:
        subject.require_draft()
        if not subject.approval_region.path.startswith(region.path):
            raise ValidationError({"region": _("Everything in a batch must lie in its region.")})


def _open_all(
    actor: User, region: Region, subjects: Sequence[Signable], prints: Mapping[int, str], reason: str
) -> list[Approval]:
    chains, groups, alone = Chains(type(subjects[0])), defaultdict(list), []

    @cache
    def signed_in(place: Region) -> Region:
        own = chains.nearest(place)
        return own.region if own and own.region_id not in region.lineage else region

    for subject in subjects:
        if subject.panel():
            alone.append((subject.approval_region, [subject]))
        else:
            groups[signed_in(subject.approval_region)].append(subject)
    return [
        _open(actor, place, group, {row.pk: prints[row.pk] for row in group}, chains, reason)
        for place, group in [*groups.items(), *alone]
    ]


def _require_unchanged(subjects: Sequence[Signable]) -> None:
    ids = [subject.pk for subject in subjects]
    drafts = type(subjects[0])._default_manager.filter(status=Status.DRAFT, pk__range=(min(ids), max(ids)))
    versions = dict(drafts.values_list("pk", "version"))
    if any(versions.pop(subject.pk, None) != subject.version for subject in subjects):
        raise ConflictError(_("One of these drafts has changed since it was read. Nothing was submitted."))


def _open(
    actor: User, region: Region, subjects: list[Signable], prints: dict[int, str], chains: Chains, reason: str
) -> Approval:
    first, single = subjects[0], len(subjects) == 1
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
    note(actor, approval, Verb.SUBMIT, reason)
    set_status(actor, subjects, Status.SUBMITTED, reason)
    notices.announce(actor, approval)
    return approval


@writes_to("subject")
def discard(*, actor: User, subject: Signable, version: int, reason: str) -> Any:
    """Give up a draft. It stays on the record."""
    actor.require(subject.submitter_roles, subject.approval_region)
    subject = subject.current(version)
    subject.require_draft()
    set_status(actor, [subject], Status.DISCARDED, required_reason(reason, MAX_REASON))
    return subject.current()


@writes_to(lambda subjects, **_arguments: list(subjects))
def discard_batch(*, actor: User, subjects: Sequence[Signable], reason: str) -> None:
    """Give up drafts of one kind, read in this transaction."""
    for subject in subjects:
        actor.require(subject.submitter_roles, subject.approval_region)
        subject.require_draft()
    set_status(actor, subjects, Status.DISCARDED, required_reason(reason, MAX_REASON))
