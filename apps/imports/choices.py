"""What the user allows an import to do, beyond how its file is read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Choices:
    good_rows_only: bool = False
    erase_blanks: bool = False


NO_CHOICES = Choices()
