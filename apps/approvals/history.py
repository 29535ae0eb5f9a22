"""What each subject of an approval was when it was submitted, and what it was the time before."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from apps.approvals.differences import Change, differences
from apps.approvals.models import Approval, Item
from apps.approvals.signable import Facts, Signable
from apps.core.stored_json import as_stored, fingerprint

Content = dict[str, Any]


@dataclass
class Submission:
    """One subject in one approval. `earlier` is its last return before that or, if it has none, its last withdrawal."""

    subject: Signable
    item: Item
    earlier: Item | None

    @cached_property
    def _now(self) -> Content:
        return self.subject.content_apart_from(self.item.approval_id)

    def _content_of(self, item: Item) -> Content | None:
        if fingerprint(self._now) == item.fingerprint:
            return dict(as_stored(self._now))
        kept = getattr(item, "kept", None)
        return kept.content if kept and fingerprint(kept.content) == item.fingerprint else None

    @cached_property
    def has_changed(self) -> bool:
        """Whether the subject was sent back, and is no longer what was submitted."""
        return self.item.approval.is_sent_back and fingerprint(self._now) != self.item.fingerprint

    @cached_property
    def content(self) -> Content | None:
        """As it was submitted, or None if that was not kept."""
        return self._content_of(self.item)

    @cached_property
    def facts(self) -> Facts:
        if self.item.approval.is_sent_back and self.content and (kept := self.subject.facts_in(self.content)):
            return kept
        return [] if self.has_changed else self.subject.approval_facts()

    @cached_property
    def changes(self) -> list[Change] | None:
        """From the earlier submission to this one, or None if either was not kept."""
        before = self._content_of(self.earlier) if self.earlier else None
        return differences(type(self.subject), before, self.content) if before and self.content else None

    @cached_property
    def later_changes(self) -> list[Change] | None:
        """From this submission to the subject as it is now, or None if the submission was not kept."""
        return differences(type(self.subject), self.content, as_stored(self._now)) if self.content else None


def submissions(approval: Approval, subjects: Sequence[Signable]) -> list[Submission]:
    """For one page of the approval's subjects."""
    items = Item.objects.filter(subject_id__in=[subject.pk for subject in subjects], approval__kind=approval.kind)
    own, returned, withdrawn = {}, {}, {}
    for item in items.filter(approval__lte=approval.pk).select_related("approval", "kept").order_by("approval_id"):
        if item.approval_id == approval.pk:
            own[item.subject_id] = item
        elif item.approval.status == Approval.Status.RETURNED:
            returned[item.subject_id] = item
        else:
            withdrawn[item.subject_id] = item
    earlier = withdrawn | returned
    return [Submission(subject, own[subject.pk], earlier.get(subject.pk)) for subject in subjects]
