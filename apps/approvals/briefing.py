"""What the signers of a pending approval are told, as things stand now."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from apps.approvals.hooks import hooks_of
from apps.approvals.signable import Caution, Signable
from apps.core.stored_json import fingerprint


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

    @property
    def seen(self) -> str:
        """A fingerprint of the cautions. A signature presents it, and is refused if they have changed meanwhile."""
        return fingerprint([(each.key, each.subject_ids) for each in self.cautions])
