"""What the signers of a pending approval are told, as things stand now."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals.hooks import BatchHooks, hooks_of
from apps.approvals.models import Approval
from apps.approvals.signable import Caution, Signable
from apps.core.errors import ConflictError
from apps.core.garbage import without_collecting
from apps.core.stored_json import fingerprint
from apps.jobs.memos import Memo
from apps.jobs.runs import is_large


@dataclass(frozen=True)
class Briefing:
    """`statement` is what a signer must acknowledge, if anything."""

    cautions: Sequence[Caution] = ()
    statement: str = ""

    @classmethod
    def of(cls, subjects: Sequence[Signable]) -> Self:
        if not subjects:
            return cls()
        model = type(subjects[0])
        hooks = hooks_of(model)
        cautions = [*model.cautions(subjects), *(each for subject in subjects for each in hooks.cautions(subject))]
        statements = [*(subject.acknowledgement() for subject in subjects), *(each.statement for each in cautions)]
        return cls(cautions, " ".join(filter(None, statements)))

    @classmethod
    def of_findings(cls, batch: BatchHooks[Any], findings: Mapping[int, Any]) -> Self:
        cautions = list(batch.cautions({pk: findings[pk] for pk in sorted(findings) if findings[pk]}))
        return cls(cautions, " ".join(each.statement for each in cautions if each.statement))

    @cached_property
    def seen(self) -> str:
        """A fingerprint of the cautions. A signature presents it, and is refused if they have changed meanwhile."""
        return fingerprint([(each.key, each.subject_ids) for each in self.cautions])

    def require_taken_in(self, seen: str, acknowledged: bool) -> None:
        """Refuse a signer who was shown another briefing, or has not acknowledged this one."""
        if seen not in ("", self.seen):
            raise ConflictError(
                _(
                    "Something that bears on this has changed since you opened it. "
                    "Nothing was signed: read it again first."
                )
            )
        if self.statement and not acknowledged:
            message = _("To sign, you must confirm: %(statement)s")
            raise ValidationError({"acknowledged": message % {"statement": self.statement}})


class FindingsMemo(Memo):
    """The findings on those subjects of a large batch that the user sees."""

    job_kind = "approvals.briefing"

    def __init__(self, approval: Approval, user: User, batch: BatchHooks[Any]) -> None:
        self.page, self.region, self.params = approval.get_absolute_url(), approval.region, {"approval": approval.pk}
        self.batch, self._subjects = batch, approval.subjects_seen_by(user)

    @classmethod
    def of(cls, approval: Approval, user: User) -> Self | None:
        """None where the subjects are simply read."""
        batch = hooks_of(approval.subject_model).batch
        return cls(approval, user, batch) if batch and approval.is_pending and is_large(approval.size) else None

    @cached_property
    def states(self) -> dict[int, str]:
        # Without their own versions: a signature raises those, and cannot change what was submitted.
        return {pk: state for pk, (_version, state) in self.batch.states(self._subjects).items()}

    def work_out(self, ids: Sequence[int]) -> Mapping[int, Any]:
        return self.batch.findings(self.batch.load(ids))

    @without_collecting()
    def briefing(self, *, if_quick: bool = False) -> Briefing:
        return Briefing.of_findings(self.batch, self.answers(if_quick=if_quick))


def briefing_for(user: User, approval: Approval) -> Briefing:
    """However long it takes. It is empty once the approval has ended."""
    if memo := FindingsMemo.of(approval, user):
        return memo.briefing()
    return Briefing.of(list(approval.subjects_seen_by(user))) if approval.is_pending else Briefing()
