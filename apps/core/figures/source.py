"""Sources of figures: the ways to derive a failure mode's figure. An app registers its own in `sources`."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from functools import cache
from typing import Any, ClassVar, TypeVar

from django.core.exceptions import ImproperlyConfigured
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from apps.core.figures.reader import Path, Problem, Reader, trail
from apps.core.figures.sheet import Fields, Sheet, Stored
from apps.core.text import UNKNOWN, number, scientific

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
    drawing: object = None  # pages show it in place of the table; Word reports keep the table
    link: tuple[str, str] | None = None  # text and address


class Source(ABC):
    """An instance serves one `figure`. Its inputs are stored beside that figure, and are called the basis.

    Only `clean` gets an unchecked basis. The other methods get what it returned, and only if it found no fault.
    A draft's basis may have gaps. Such a basis gives no figure, and goes only to `inputs`, `declare` and `unfinished`.
    """

    key: ClassVar[str]  # stored as the basis's "method", so it never changes
    label: ClassVar[StrOrPromise]
    figures: ClassVar[tuple[str, ...]]  # it is offered for each, and each keeps a basis of its own
    keys: ClassVar[tuple[str, ...]]  # all that a basis may hold
    order: ClassVar[int] = 100  # among a figure's choices
    grade: ClassVar[str] = ""  # a value of `damrisk.Evidence`, shown with the label
    choice_label: ClassVar[StrOrPromise] = ""  # in the editor, if not the label
    noun: ClassVar[StrOrPromise] = ""  # within a sentence, if not the label
    template: ClassVar[str] = ""  # lays out the instance, as `method`
    drawing_template: ClassVar[str] = ""  # draws `Working.drawing`, and the instance's `drawing` during typing
    in_measures: ClassVar[bool] = False  # for the probability; `own_fields` must then be all its fields
    measure_prefix: ClassVar[str | None] = None  # of its fields' names in a measure's form, if not the key

    def __init__(self, figure: str) -> None:
        self.figure = figure

    @abstractmethod
    def clean(self, reader: Reader, data: Basis) -> dict[str, Any]:
        """Return the basis as it is stored, with all that was given. Note its faults and gaps with the reader."""

    @abstractmethod
    def resolve(self, basis: Basis) -> float:
        """Calculate the figure, in its stored unit."""

    @abstractmethod
    def describe(self, basis: Basis) -> Working:
        """Explain the figure, for the assessment's page and report."""

    @abstractmethod
    def inputs(self, basis: Basis) -> Iterable[Input]:
        """List what was given, for comparing two versions. Each of `keys` is in the basis, as None if not given."""

    def given(self, basis: Basis) -> Iterable[Input]:
        """The `inputs` of a stored basis."""
        return self.inputs({**dict.fromkeys(self.keys), **basis})

    def gaps(self, reader: Reader, basis: Basis) -> list[Problem]:
        """What a stored basis lacks, named from the reader's place."""
        reader = replace(reader, problems=[])
        self.clean(reader, basis)
        return [problem for problem in reader.problems if problem.is_gap]

    def unfinished(self, basis: Basis) -> Working:
        """In place of `describe` for a basis with gaps: what it has so far, and what it lacks."""
        rows = [[str(label), shown(value, 10)] for _key, label, value in self.given(basis) if value is not None]
        notes = [
            _("This figure is unknown until the method has all its inputs."),
            *map(str, self.gaps(Reader(), basis)),
        ]
        return Working([], notes, [_("Field"), _("Value")], rows, text_columns=2)

    def ends(self, basis: Basis) -> tuple[float | None, float | None]:
        """The low and high estimates that a rank study uses where none is typed."""
        return None, None

    def for_dam(self, dam: Any) -> Stored:
        """Look up what the fields offer, once for all modes. In the editor, a field starts from its key's value."""
        return {}

    def own_fields(self, offered: Stored) -> Fields:
        """By their keys in the basis. `offered` comes from `for_dam`."""
        return {}

    def declare(self, sheet: Sheet, prefix: str, stored: Stored, offered: Stored) -> None:
        """Add the fields to the editor. Extend this and `read` for a basis with nested parts."""
        self.sheet, self.prefix, self.offered = sheet, prefix, offered
        self.fields = sheet.add_all(prefix, self.own_fields(offered), stored or offered)

    def read(self, path: Path) -> dict[str, Any]:
        """The basis as typed."""
        return self.sheet.read_all(self.fields, path)

    def measure_fields(self, offered: Stored) -> Fields:
        """A measure's form has no choice of method: filling in any of these chooses the source."""
        fields = self.own_fields(offered)
        for field in fields.values():
            field.label = trail(self.label, field.label)
        return fields

    def measure_faults(self, typed: Stored) -> dict[str, str]:
        """What a measure's form refuses though `clean` may not, by key. `typed` lacks the unreadable fields."""
        return {}

    def summary(self, basis: Basis, digits: int) -> tuple[str, str]:
        """A name and the inputs in one line, for a measure's page and history."""
        given = (f"{label} {shown(value, digits)}" for _key, label, value in self.given(basis) if value is not None)
        return str(self.label), "; ".join(given)


S = TypeVar("S", bound=type[Source])
_SOURCES: dict[str, type[Source]] = {}


def register(source: S) -> S:
    if source.__abstractmethods__ or source.key in _SOURCES:
        raise ImproperlyConfigured(f"{source.__name__} needs a key of its own, and every abstract method of Source.")
    _SOURCES[source.key] = source
    return source


@cache
def _discover() -> None:
    autodiscover_modules("sources")


def sources_for(figure: str) -> list[Source]:
    _discover()
    return sorted((each(figure) for each in _SOURCES.values() if figure in each.figures), key=lambda each: each.order)


def source_of(basis: Basis, figure: str) -> Source:
    _discover()
    return _SOURCES[basis["method"]](figure)


def precise(value: float | None) -> str:
    """With enough digits for a reviewer to redo the arithmetic."""
    return scientific(value, _DIGITS) if value is not None and value < 1e-3 else number(value, _DIGITS)


def shown(value: object, digits: int) -> str:
    """The value of an `Input`."""
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, (int, float, Decimal)):
        rounded = Decimal(str(value)).normalize(Context(prec=digits))
        return f"{rounded:e}" if rounded.adjusted() < -6 else f"{rounded:,f}"
    return UNKNOWN if value is None else str(value)
