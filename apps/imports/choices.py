"""What the user allows an import to do and says about its figures, beyond how its file is read."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from apps.assessments.evidence import Statement


@dataclass(frozen=True)
class Choices:
    good_rows_only: bool = False
    erase_blanks: bool = False
    # For the rows that do not state their own.
    grade: str = ""
    evidence_source: str = ""
    evidence_date: date | None = None

    @property
    def evidence(self) -> Statement:
        return Statement(self.grade, self.evidence_source, self.evidence_date)

    def stating(self, evidence: Statement) -> Self:
        return replace(self, **evidence.fields())


NO_CHOICES = Choices()
