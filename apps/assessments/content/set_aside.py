"""What was typed for the methods that are not chosen. It is kept beside the content, unchecked and unsigned."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from apps.core.figures.reader import trail
from apps.core.figures.sheet import Typing
from apps.core.figures.source import sources_for
from apps.core.text import UNKNOWN

from .comparison import Row, pair_modes
from .fields import SHOWN_FIGURES, mode_title

TYPED = "typed"  # in place of a source's key, for a figure that is typed directly

# By the mode's index as text, the figure and the method. Only what holds some typing is present.
OfFigure = dict[str, Typing]
SetAside = dict[str, dict[str, OfFigure]]


def carried_over(kept: SetAside, old: Sequence[Mapping[str, Any]], new: Sequence[Mapping[str, Any]]) -> SetAside:
    """Follow the modes to their new places."""
    pairs = pair_modes(old, new) if kept else {}
    return {str(now): kept[str(was)] for now, was in pairs.items() if str(was) in kept}


def compare(before: SetAside | None, after: SetAside | None) -> list[Row]:
    """(label, old, new) for each method whose typing differs."""
    old, new = (dict(_by_label(kept or {})) for kept in (before, after))
    kept, changed = _("Kept, but not chosen"), _("Changed, but not chosen")
    return [
        (label, kept if label in old else UNKNOWN, UNKNOWN if label not in new else changed if label in old else kept)
        for label in old | new
        if old.get(label) != new.get(label)
    ]


def _by_label(kept: SetAside) -> Iterator[tuple[str, Typing]]:
    for index, figures in kept.items():
        for figure, methods in figures.items():
            names = {TYPED: _("Typed"), **{source.key: source.label for source in sources_for(figure)}}
            for method, typing in methods.items():
                yield trail(mode_title({}, int(index)), SHOWN_FIGURES[figure], names.get(method, method)), typing
