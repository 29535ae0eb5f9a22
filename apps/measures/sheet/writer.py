"""Measures in the layout of their import, so that an export can be edited and imported again."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.core.exports import Sheet
from apps.core.money import fen_as_wan
from apps.core.tables.cells import clean, fold
from apps.fmeca.worksheet.columns import quoted
from apps.imports.export import as_written
from apps.measures.filters import STATES
from apps.measures.models import Measure
from apps.measures.sheet.reader import STATE, column_titles


def state_of(measure: Measure) -> str:
    return "withdrawn" if measure.is_withdrawn else "outdated" if measure.is_outdated else "current"


def measures_sheet(measures: QuerySet[Measure]) -> Sheet:
    titles = column_titles() | {STATE.key: str(STATE.label)}
    whole = measures.defer(None).select_related("dam__region", "assessment").iterator(chunk_size=500)
    rows = ([row.get(key) for key in titles] for measure in whole for row in _rows(measure))
    return Sheet(_("Measures"), list(titles.values()), rows)


def _rows(measure: Measure) -> Iterator[dict[str, Any]]:
    """One for each mode that changes. The costs stand in the first only, so that a column's sum is right."""
    names = {
        "dam_code": quoted(measure.dam.code),
        "dam_name": quoted(measure.dam.name),
        "region": measure.dam.region.full_name,
        "measure": quoted(measure.name),
        "kind": measure.get_kind_display(),
        STATE.key: str(STATES[state_of(measure)]),
    }
    costs = {
        f"{key}_yuan": fen_as_wan(getattr(measure, f"{key}_fen"))
        for key in ("capital_cost", "annual_cost", "lost_benefit")
    }
    modes = [mode.get("name", "") for mode in measure.assessment.content["modes"]]
    changes = [
        {"mode": _mode(modes, index), **{key: as_written(key, value) for key, value in effect.items()}}
        for index, effect in enumerate(measure.effects)
        if effect
    ]
    for position, change in enumerate(changes or [{}]):
        yield names | change | ({} if position else costs)


def _mode(names: list[str], index: int) -> str:
    """Its name, or its number where the name would not find it."""
    name = names[index]
    finds_it = name and clean(name) == quoted(name) and [*map(fold, names)].count(fold(name)) == 1
    return name if finds_it else f"#{index + 1}"
