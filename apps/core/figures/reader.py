"""Reading untrusted JSON, noting every fault with its place instead of stopping at the first."""

import re
import reprlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _

from apps.core.stored_json import UNSTORABLE
from apps.core.text import labelled

Path = tuple[str | int, ...]

_UNKNOWN_KEYS_NAMED = 5


@dataclass(frozen=True)
class Problem:
    path: Path  # to the value at fault, such as ("modes", 0, "life_loss_basis", "warning_hours")
    fault: str
    place: str = ""  # the path in words
    is_gap: bool = False  # nothing was given, which a draft may leave for later

    def __str__(self) -> str:
        return labelled(self.place, self.fault) if self.place else self.fault


def trail(*words: object) -> str:
    """A field named from the outside in."""
    return " › ".join(str(word) for word in words if word)


def is_empty(value: object) -> bool:
    return value is None or (isinstance(value, (str, list, tuple, dict)) and not value)


def without_empty(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if not is_empty(value)}


@dataclass(frozen=True)
class Reader:
    """One place in the content. Each check gives the clean value, or None if it is empty or at fault."""

    path: Path = ()
    words: tuple[object, ...] = ()
    problems: list[Problem] = field(default_factory=list)
    dam_id: int | None = None  # the dam whose analyses the content may use

    def at(self, label: object, *keys: str | int) -> "Reader":
        return Reader((*self.path, *keys), (*self.words, label), self.problems, self.dam_id)

    def refuse(self, fault: str) -> None:
        self.problems.append(Problem(self.path, fault, trail(*self.words)))

    def miss(self, what: str = "") -> None:
        """Note a gap: an input that is needed and not given."""
        self.problems.append(Problem(self.path, what or _("A value is needed."), trail(*self.words), is_gap=True))

    def number(self, value: object, low: float, high: float, *, required: bool = False) -> float | None:
        if self._absent(value, required):
            return None
        if isinstance(value, bool) or not isinstance(value, (int, float)):
            self.refuse(_("Expected a number, but got “%(value)s”.") % {"value": _quoted(value)})
        elif not low <= value <= high:
            bounds = {"low": f"{low:g}", "high": f"{high:g}", "value": _quoted(value)}
            self.refuse(_("Expected a number from %(low)s to %(high)s, but got %(value)s.") % bounds)
        else:
            return float(value) + 0.0  # -0.0 would have a fingerprint of its own
        return None

    def text(self, value: object, longest: int) -> str | None:
        if is_empty(value):
            return None
        if not isinstance(value, str):
            self.refuse(_("Expected text, but got %(value)s.") % {"value": _quoted(value)})
        elif UNSTORABLE.search(value):
            self.refuse(_("The text holds a character that cannot be stored, such as NUL."))
        elif len(text := re.sub("\r\n?", "\n", value).strip()) > longest:
            lengths = {"length": len(text), "most": longest}
            self.refuse(_("The text has %(length)s characters; at most %(most)s are allowed.") % lengths)
        else:
            return text or None
        return None

    def flag(self, value: object, *, required: bool = False) -> bool | None:
        if isinstance(value, bool):
            return value
        if not self._absent(value, required):
            self.refuse(_("Expected yes or no, but got “%(value)s”.") % {"value": _quoted(value)})
        return None

    def choice(self, value: object, options: Collection[Any], *, required: bool = False) -> Any:
        if self._absent(value, required):
            return None
        for option in options:
            if option == value and not isinstance(value, bool):
                return option
        self.refuse(_("“%(value)s” is not one of the choices.") % {"value": _quoted(value)})
        return None

    def items(self, value: object, most: int, *, required: bool = False) -> list[Any]:
        if self._absent(value, required):
            return []
        if not isinstance(value, (list, tuple)):
            self.refuse(_("Expected a list, but got “%(value)s”.") % {"value": _quoted(value)})
        elif len(value) > most:
            counts = {"count": len(value), "most": most}
            self.refuse(_("There are %(count)s entries; at most %(most)s are allowed.") % counts)
        else:
            return list(value)
        return []

    def mapping(self, value: object, allowed: Collection[str] | None = None) -> Mapping[str, Any] | None:
        """Unknown keys are refused, lest a misspelt figure be dropped silently."""
        if not isinstance(value, Mapping):
            self.refuse(_("Expected named values, but got “%(value)s”.") % {"value": _quoted(value)})
            return None
        if allowed is not None and (unknown := [key for key in value if key not in allowed]):
            names = ", ".join(map(_quoted, unknown[:_UNKNOWN_KEYS_NAMED]))
            more = ", …" if len(unknown) > _UNKNOWN_KEYS_NAMED else ""
            self.refuse(_("Unknown fields: %(names)s.") % {"names": names + more})
        return value

    def _absent(self, value: object, required: bool) -> bool:
        if required and is_empty(value):
            self.miss()
        return is_empty(value)


def _quoted(value: object) -> str:
    """A faulty value, short and printable whatever it is."""
    try:
        shown = reprlib.repr(value)
    except ValueError:  # an integer with too many digits to print
        return "…"
    return shown[1:-1] if isinstance(value, str) else shown[:80]
