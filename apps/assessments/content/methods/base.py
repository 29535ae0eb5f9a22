"""What a method of deriving a figure provides."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django_stubs_ext import StrOrPromise

from apps.assessments.content.reader import Reader
from apps.core.text import number, scientific

Basis = Mapping[str, Any]
# A key that is the same in every version, a label with the unit, and the value: text, a number, a bool or None.
Input = tuple[Hashable, object, object]

_DIGITS = 6


@dataclass(frozen=True)
class Working:
    """How a figure was obtained. In the table, the columns after the first `text_columns` hold numbers."""

    formulas: Sequence[str]
    notes: Sequence[str] = ()
    headings: Sequence[StrOrPromise] = ()
    rows: Sequence[Sequence[str]] = ()
    text_columns: int = 1
    tree: Mapping[str, Any] | None = None
    link: tuple[str, str] | None = None  # text and address


@dataclass(frozen=True)
class Method:
    """`clean` reads the basis's `keys` and notes their faults. The other functions get only a faultless basis."""

    figure: str
    label: StrOrPromise
    keys: tuple[str, ...]
    clean: Callable[[Reader, Basis], dict[str, Any]]
    resolve: Callable[[Basis], float]
    describe: Callable[[Basis], Working]
    inputs: Callable[[Basis], Iterable[Input]]


def precise(value: float | None) -> str:
    """With enough digits for a reviewer to redo the arithmetic."""
    return scientific(value, _DIGITS) if value is not None and value < 1e-3 else number(value, _DIGITS)
