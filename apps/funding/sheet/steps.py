"""The entries that a table states, and what is to become of each."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, cast

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.core.errors import ConflictError
from apps.funding.models import Payment, ProgressReport, Project

Outcome = Literal["added", "unchanged", "left_out"]
OUTCOMES: tuple[Outcome, ...] = ("added", "unchanged", "left_out")


@dataclass
class Term:
    """A planned date, the contractor or the contract sum."""

    project: Project
    name: str  # of the project's field
    value: Any


@dataclass
class Step:
    row: int
    field: str
    record: Payment | ProgressReport | Term  # unsaved
    outcome: Outcome = "added"
    note: str = ""
    warning: str = ""
    error: str = ""
    total_fen: int | None = None  # the cumulative figure from which a payment was derived
    is_echo: bool = False  # another row gives the same figure, as when a row is copied for a second payment

    @property
    def project(self) -> Project:
        return self.record.project

    @property
    def dated(self) -> date | None:
        return None if isinstance(self.record, Term) else self.day

    @property
    def day(self) -> date:
        """Of a payment or a report."""
        record = self.record
        return record.made_on if isinstance(record, Payment) else cast("ProgressReport", record).as_of

    @contextmanager
    def checking(self) -> Iterator[None]:
        """What would refuse a typed entry becomes the step's error."""
        try:
            yield
        except ValidationError as error:
            self.error = " ".join(error.messages)
        except ConflictError as error:
            self.error = str(error)

    def follow(self, first: "Step", *, agrees: bool) -> None:
        """For a figure that an earlier row has given for the same day."""
        self.is_echo = True
        if not agrees:
            self.error = _("Row %(row)s gives another figure for the same project and day.") % {"row": first.row}

    def leave_out(self, why: str) -> None:
        self.outcome, self.warning = "left_out", why
