"""Grades of evidence: how they compare, and what an assessment states about its own."""

from dataclasses import dataclass
from datetime import date as Date  # noqa: N812 - `date` is a field below
from typing import Any, Self

from django.utils.translation import gettext as _

import damrisk
from apps.assessments.labels import Grade, grade_label

# Figures of these grades are estimates from a dam's facts, and are never shown as assessed ones.
SCREENED_GRADES = (Grade.REGISTER.value, Grade.SURVEYED.value)
FIELDS = ("grade", "evidence_source", "evidence_date")
_STRENGTHS = {grade.value: grade.strength for grade in damrisk.Evidence}


def strength(grade: str | None) -> int:
    """Higher is better. A grade that was not stated counts as an engineer's assessment."""
    return _STRENGTHS[grade or Grade.ASSESSED]


def is_screened(grade: str | None) -> bool:
    return grade in SCREENED_GRADES


@dataclass(frozen=True)
class Statement:
    """The grade of a set of figures, where they come from, and their date. Each may be left unstated."""

    grade: str = ""
    source: str = ""
    date: Date | None = None

    def __bool__(self) -> bool:
        return bool(self.grade or self.source or self.date)

    def __str__(self) -> str:
        return " · ".join(str(part) for part in (grade_label(self.grade), self.source, self.date) if part)

    def over(self, earlier: "Statement") -> Self:
        """This statement, with its gaps filled from an earlier one."""
        return type(self)(self.grade or earlier.grade, self.source or earlier.source, self.date or earlier.date)

    def changes_to(self, later: "Statement") -> list[tuple[str, str, str]]:
        """As a row of a comparison, if the two differ."""
        return [] if self == later else [(_("Grade of evidence"), str(self), str(later))]

    def to_dict(self) -> dict[str, Any]:
        """As it is signed and ranked. Part of the stored format."""
        return {"grade": self.grade, "source": self.source, "date": self.date and self.date.isoformat()}

    def fields(self) -> dict[str, Any]:
        """As an assessment's fields."""
        return dict(zip(FIELDS, (str(self.grade), self.source, self.date), strict=True))
