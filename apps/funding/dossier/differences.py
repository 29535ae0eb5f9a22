"""How a verification stops, and says where."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import isclose
from typing import Any

from django.utils.translation import gettext as _

# Another machine's logarithms and powers may differ in the last digits.
TOLERANCE = 1e-9


class Difference(Exception):
    """The dossier is not what it claims to be."""


class Unreadable(Exception):
    """Nothing can be said about the file."""


def quoted(value: Any) -> str:
    """Short, and without characters that would steer a terminal."""
    text = repr(value)
    return text if len(text) <= 120 else f"{text[:120]}…"


def expect(place: str, found: Any, expected: Any, scale: float = 0.0) -> None:
    """Floats may differ by the tolerance, relative to themselves or to `scale`. All else, money too, is exact."""
    if found == expected:
        return
    if isinstance(found, dict) and isinstance(expected, dict) and found.keys() == expected.keys():
        for key, value in expected.items():
            expect(f"{place}.{key}", found[key], value, scale)
    elif isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        for index, value in enumerate(expected):
            expect(f"{place}[{index}]", found[index], value, scale)
    elif not (
        isinstance(expected, float)
        and isinstance(found, int | float)
        and isclose(found, expected, rel_tol=TOLERANCE, abs_tol=TOLERANCE * scale)
    ):
        message = _("%(place)s is %(found)s, but the rest of the dossier gives %(expected)s.")
        raise Difference(message % {"place": place, "found": quoted(found), "expected": quoted(expected)})


def expect_fields(place: str, found: dict[str, Any], **expected: Any) -> None:
    for name, value in expected.items():
        expect(f"{place} {name}", found[name], value)


def require(holds: object, place: str, fault: str) -> None:
    if not holds:
        raise Difference(f"{place}: {fault}")


@contextmanager
def reading(name: str) -> Iterator[None]:
    """An edited file can have any shape. That is a difference, not a crash."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        message = _("%(file)s is malformed, or refers to something that is not in the dossier: %(cause)s")
        raise Difference(message % {"file": name, "cause": quoted(error)}) from None
