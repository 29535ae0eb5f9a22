"""What the user allows an import to do and says about its figures, beyond how its file is read."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from apps.assessments.evidence import Statement


class Unanswered(TextChoices):
    """One answer for all the questions about which dam a row is that have none of their own."""

    SAME = "same", _("Take each for the dam that it resembles, if there is only one")
    NEW = "new", _("Add them all as new dams")


@dataclass(frozen=True)
class Choices:
    good_rows_only: bool = False
    erase_blanks: bool = False
    # For the rows that do not state their own.
    grade: str = ""
    evidence_source: str = ""
    evidence_date: date | None = None
    answers: dict[str, str] = field(default_factory=dict)
    unanswered: str = ""

    @property
    def evidence(self) -> Statement:
        return Statement(self.grade, self.evidence_source, self.evidence_date)

    def stating(self, evidence: Statement) -> Self:
        return replace(self, **evidence.fields())


NO_CHOICES = Choices()
