"""Two contents, field by field."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from apps.assessments.labels import Load, listed
from apps.core.figures.reader import trail
from apps.core.figures.source import Input, shown, source_of
from apps.core.text import UNKNOWN, WAN

from .fields import DAM_FIGURES, ESTIMATES, LABELS, SHOWN_FIGURES, is_money, mode_title

Row = tuple[str, str, str]
Data = Mapping[str, Any]

_READABLE_DIGITS = 10
_ALL_DIGITS = 17


def compare(before: Data | None, after: Data | None) -> list[Row]:
    """(label, old, new) for each field that differs. Numbers have as many digits as it takes to tell them apart."""
    before, after = before or {}, after or {}
    old_modes, new_modes = before.get("modes", ()), after.get("modes", ())
    pairs = pair_modes(old_modes, new_modes)
    rows = _differences("", _dam_fields, before, after)
    for index, mode in enumerate(new_modes):
        old = old_modes[pairs[index]] if index in pairs else None
        rows += _mode_rows(mode_title(mode, index), old, mode)
    for index, mode in enumerate(old_modes):
        if index not in pairs.values():
            rows += _mode_rows(mode_title(mode, index), mode, None)
    if (order := [pairs[index] for index in sorted(pairs)]) != sorted(order):
        rows.append((_("Order of the modes"), _titles(old_modes), _titles(new_modes)))
    return rows


def pair_modes(old: Sequence[Data], new: Sequence[Data]) -> dict[int, int]:
    """The old index for each new one: equal modes first, as names may repeat, then by name, then by position."""
    rules: tuple[Callable[[int, int], bool], ...] = (
        lambda was, now: old[was] == new[now],
        lambda was, now: bool(new[now].get("name")) and old[was].get("name") == new[now]["name"],
        lambda was, now: was == now,
    )
    pairs: dict[int, int] = {}
    free = list(range(len(old)))
    for matches in rules:
        for now in range(len(new)):
            if now not in pairs and (candidates := [was for was in free if matches(was, now)]):
                pairs[now] = candidates[0]
                free.remove(candidates[0])
    return pairs


def _titles(modes: Sequence[Data]) -> str:
    return listed(mode_title(mode, index) for index, mode in enumerate(modes))


def _mode_rows(title: str, old: Data | None, new: Data | None) -> list[Row]:
    rows = _differences(title, _mode_fields, old or {}, new or {})
    if old is None:
        return [(title, UNKNOWN, _("Mode added")), *rows]
    return [(title, UNKNOWN, _("Mode removed")), *rows] if new is None else rows


def _differences(title: str, fields: Callable[[Data], Iterator[Input]], before: Data, after: Data) -> list[Row]:
    """A label may be a tuple of words. They are translated only for the fields that differ, which is far quicker."""
    labels: dict[Hashable, tuple[object, ...]] = {}
    old: dict[Hashable, object] = {}
    new: dict[Hashable, object] = {}
    for values, data in ((old, before), (new, after)):
        for key, label, value in fields(data):
            labels[key], values[key] = label if isinstance(label, tuple) else (label,), value
    return [
        (trail(title, *label), *_told_apart(old.get(key), new.get(key)))
        for key, label in labels.items()
        if old.get(key) != new.get(key)
    ]


def _dam_fields(content: Data) -> Iterator[Input]:
    yield "summary", LABELS["summary"], content.get("summary") or None
    yield "exclusive", LABELS["exclusive"], content.get("exclusive", False)
    for key, label in DAM_FIGURES.items():
        yield key, label, content.get(key)


def _mode_fields(mode: Data) -> Iterator[Input]:
    yield "name", LABELS["name"], mode.get("name") or None
    yield "load", LABELS["load"], str(Load(mode["load"]).label) if mode.get("load") else None
    yield "evidence", LABELS["evidence"], mode.get("evidence") or None
    for figure, label in SHOWN_FIGURES.items():
        for key, estimate in {figure: "", **{f"{figure}_{end}": word for end, word in ESTIMATES.items()}}.items():
            value = mode.get(key)
            in_wan = value is not None and is_money(figure)
            yield key, (label, estimate), Decimal(repr(value)) / WAN if in_wan else value
        if basis := mode.get(f"{figure}_basis"):
            source = source_of(basis, figure)
            yield (figure, "method"), (label, LABELS["method"]), str(source.label)
            for part, name, value in source.given(basis):
                yield (figure, source.key, part), (label, name), value


def _told_apart(old: object, new: object) -> tuple[str, str]:
    short = shown(old, _READABLE_DIGITS), shown(new, _READABLE_DIGITS)
    return short if short[0] != short[1] else (shown(old, _ALL_DIGITS), shown(new, _ALL_DIGITS))
