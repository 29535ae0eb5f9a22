"""Checks shared by the input classes."""

from collections.abc import Collection, Iterable, Mapping
from enum import StrEnum
from numbers import Real
from typing import Any, TypeVar

from .messages import N_, InputError

E = TypeVar("E", bound=StrEnum)
T = TypeVar("T")


def number(value: object, field: str, low: float, high: float) -> float:
    """The value as a float within [low, high], which NaN and infinity never are."""
    if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
        raise InputError(N_("Expected a number, but got “%(value)s”."), field=field, value=str(value))
    result: Any = value
    if not low <= result <= high:
        raise InputError(
            N_("Expected a number from %(low)s to %(high)s, but got %(value)s."),
            field=field,
            low=f"{low:g}",
            high=f"{high:g}",
            value=str(value),
        )
    return float(result)


def set_numbers(instance: object, ranges: Mapping[str, tuple[float, float]], *, optional: bool = False) -> None:
    """Check fields of a frozen dataclass and store them as plain floats, which JSON can hold."""
    for field, (low, high) in ranges.items():
        value = getattr(instance, field)
        is_ready = optional if value is None else type(value) is float and low <= value <= high
        if not is_ready:
            object.__setattr__(instance, field, number(value, field, low, high))


def choice(value: Any, field: str, options: type[E]) -> E:
    try:
        return options(value)
    except ValueError:
        raise _not_a_choice(value, field, options) from None


def entry(key: object, field: str, table: Mapping[Any, T]) -> T:
    if isinstance(key, bool) or not isinstance(key, (str, int)) or key not in table:
        raise _not_a_choice(key, field, table)
    return table[key]


def _not_a_choice(value: object, field: str, choices: Iterable[object]) -> InputError:
    error = InputError(N_("“%(value)s” is not one of the choices."), field=field, value=str(value))
    error.add_note(f"Choose from: {', '.join(map(str, choices))}.")  # for a traceback: pages offer their own words
    return error


def text(value: object, field: str) -> str:
    if not isinstance(value, str):
        raise InputError(N_("Expected text, but got %(value)s."), field=field, value=str(value))
    return value


def sequence(value: object, field: str) -> tuple[Any, ...]:
    if not isinstance(value, (list, tuple)):
        raise InputError(N_("Expected a list, but got “%(value)s”."), field=field, value=str(value))
    return tuple(value)


def mapping(value: object, field: str, allowed: Collection[str] | None = None) -> dict[str, Any]:
    """A copy of a mapping. With ``allowed``, other keys are refused, lest a misspelt setting be dropped silently."""
    if not isinstance(value, (dict, Mapping)):  # the abstract class alone is slow to ask
        raise InputError(N_("Expected named values, but got “%(value)s”."), field=field, value=str(value))
    if allowed is not None:
        for key in value:
            if key not in allowed:
                raise InputError(N_("“%(value)s” is not a known setting."), field=field, value=str(key))
    return dict(value)
