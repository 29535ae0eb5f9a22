"""Checks across the cells of one row. They add to the table's problems, and mend only what has one reading."""

import statistics
from collections.abc import Collection
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

import damrisk
from apps.core.tables import Row, Table
from apps.core.tables.cells import show
from apps.core.tables.parts import ANGLE
from apps.core.text import in_wan
from apps.dams.plausibility import (
    LIMITS,
    STORAGES,
    capacity_doubt,
    crest_doubt,
    height_doubt,
    life_loss_doubt,
    place_doubt,
    probability_doubt,
    size_doubt,
)

from .list_numbers import counts_the_rows

# Judgement. The smallest size class starts at 100,000 m³, and few reservoirs hold 10⁹ m³.
_SMALLEST_M3, _SMALL_FOR_MOST_M3, _LARGE_FOR_MOST_M3, _HIGH_M = 1e3, 1e4, 1e9, 40


def check_limits(table: Table) -> None:
    """The values that no dam can have are errors of their cells."""
    for key in ("height_m", "capacity_m3"):
        most = LIMITS[key][1]
        for row in table.rows:
            if (row.values[key] or 0) > most:
                _refuse(table, row, key, _("A number of at most %(high)s is expected.") % {"high": show(most)})
    for row in table.rows if table.column_of("latitude") else ():
        latitude, longitude = row.values["latitude"], row.values["longitude"]
        if latitude is not None and abs(latitude) > 90 and (longitude is None or abs(longitude) > 90):
            _refuse(table, row, "latitude", _("A latitude from -90 to 90 is expected."))


def _refuse(table: Table, row: Row, key: str, message: str) -> None:
    column = table.column_of(key)
    assert column is not None
    problem = table.problem(row.number, key, table.text(row, column), message)
    table.errors.append(problem)
    table.bad.append(problem)
    row.values[key] = None


def check_columns(table: Table, chosen: Collection[str]) -> None:
    """Doubts that only a whole column raises. Of the `chosen` fields, the user has said where they are."""
    capacities = _known(table, "capacity_m3")
    unwarned = 2 * sum(problem.field == "capacity_m3" for problem in table.warnings) < len(capacities)
    if unwarned and (doubt := _unit_doubt(capacities, _known(table, "height_m"))):
        table.warnings.append(table.problem(table.header_row, "capacity_m3", None, doubt))
    column = table.column_of("code")
    if column and "code" not in chosen and counts_the_rows(column.header, _known(table, "code")):
        message = _("These numbers are read as codes. If they only count the rows, keep them as text (--map code=).")
        table.warnings.append(table.problem(table.header_row, "code", None, message))
    for key in ("latitude", "longitude"):
        degrees = _known(table, key)
        if degrees and all(value.is_integer() for value in degrees) and _has_numbers_beside(table, key):
            message = _("These are whole degrees. If the next columns hold minutes and seconds, head them 分 and 秒.")
            table.warnings.append(table.problem(table.header_row, key, None, message))


def _known(table: Table, key: str) -> list[Any]:
    return [value for row in table.rows if (value := row.values[key]) is not None] if table.column_of(key) else []


def _has_numbers_beside(table: Table, key: str) -> bool:
    own = table.column_of(key)
    beside = next((column for column in table.columns if own and column.index == own.index + 1), None)
    if not own or own.later_parts:
        return False
    if any(not column.field and ANGLE.split((column.header,))[1] == 2 for column in table.columns):
        return True
    return bool(beside and not beside.field and any(text.isdigit() and len(text) < 3 for text in beside.samples))


def _unit_doubt(capacities: list[float], heights: list[float]) -> str:
    middle = statistics.median(capacities)
    if middle < _SMALL_FOR_MOST_M3:
        return _("Most of these capacities are too small for a reservoir. Check the unit.")
    if middle > _LARGE_FOR_MOST_M3 and statistics.median(heights or [0]) < _HIGH_M and len(capacities) > 1:
        return _("Most of these capacities exceed 10⁹ m³, as few reservoirs do. Check the unit.")
    return ""


def check_row(table: Table, row: Row) -> None:
    _check_size(table, row)
    _check_coordinates(table, row)
    if doubt := capacity_doubt("population_at_risk", row.values["population_at_risk"], row.values["capacity_m3"]):
        _warn(table, row, "population_at_risk", doubt)
    if row.cells:
        _check_facts(table, row)
    if doubt := probability_doubt(row.values["failure_probability"]):
        _warn(table, row, "failure_probability", doubt)
    if doubt := life_loss_doubt(row.values["life_loss"], row.values["population_at_risk"]):
        _warn(table, row, "life_loss", doubt)


def _warn(table: Table, row: Row, field: str, message: str) -> None:
    table.warnings.append(table.problem(row.number, field, show(float(row.values[field])), message))


def _check_size(table: Table, row: Row) -> None:
    height, capacity, stated = row.values["height_m"], row.values["capacity_m3"], row.values["size_class"]
    if doubt := height_doubt(height):
        _warn(table, row, "height_m", doubt)
    if capacity and stated and damrisk.size_class(capacity) not in stated:
        message = _("A capacity of %(capacity)s × 10⁴ m³ contradicts the stated size class. The capacity decides.")
        doubt = message % {"capacity": in_wan(capacity)}
    else:
        doubt = size_doubt(capacity, height)
    if capacity and capacity < _SMALLEST_M3 and not doubt:
        doubt = _("A capacity of %(capacity)s m³ is too small for a reservoir. Check the unit.")
        doubt %= {"capacity": f"{capacity:.4g}"}
    if doubt:
        table.warnings.append(table.problem(row.number, "capacity_m3", None, doubt))


def _check_facts(table: Table, row: Row) -> None:
    values = row.values
    for key in STORAGES:
        if doubt := capacity_doubt(key, values[key], values["capacity_m3"]):
            table.warnings.append(table.problem(row.number, key, show(row.cells[key]), doubt))
    if doubt := crest_doubt(values["crest_elevation_m"], values["normal_level_m"]):
        _warn(table, row, "crest_elevation_m", doubt)
    if doubt := reinforcement_doubt(values["reinforced_on"], values["year_completed"]):
        table.warnings.append(table.problem(row.number, "reinforced_on", show(row.cells["reinforced_on"]), doubt))
        values["reinforced_on"] = None


def reinforcement_doubt(day: date | None, year_completed: int | None) -> str:
    if day and year_completed is not None and day.year < year_completed:
        return _("This is before the year in which the dam was completed, so it is not taken.")
    return ""


def _check_coordinates(table: Table, row: Row) -> None:
    values = row.values
    latitude, longitude = values["latitude"], values["longitude"]
    if latitude == 0 and longitude == 0:
        _warn(table, row, "latitude", _("The coordinates 0, 0 are read as unknown."))
        values["latitude"] = values["longitude"] = None
    elif latitude is not None and abs(latitude) > 90:
        _warn(table, row, "latitude", _("Latitude and longitude are swapped, and are read the other way round."))
        values["latitude"], values["longitude"] = longitude, latitude
    elif (doubt := place_doubt(latitude, longitude)) and damrisk.province_name(values["province"]):
        _warn(table, row, "latitude", doubt)
