"""Checks across the cells of one row. They add to the table's problems, and mend only what has one reading."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _

import damrisk
from apps.core.tables import Row, Table
from apps.core.tables.cells import show
from apps.core.text import in_wan

# Just beyond the world's highest dam and largest reservoir.
_HIGHEST_M = 340
_LARGEST_M3 = 2.1e11
# Capacity over height cubed. Real reservoirs lie well within these; a unit that is 10,000 times off seldom does.
_LEANEST, _FULLEST = 0.25, 5e5
_LARGE_DAM_M = 15
_LARGE_RESERVOIR_M3 = 1e9
# Judgement: 800 times emptier than a screening assumes.
_MEDIUM_RESERVOIR_M3, _MOST_M3_A_PERSON = 1e7, 1e6
_STORAGES = ("normal_storage_m3", "flood_storage_m3", "active_storage_m3", "dead_storage_m3")
_ROUNDING = 1.01


def check_row(table: Table, row: Row) -> None:
    _check_size(table, row)
    _check_coordinates(table, row)
    if doubt := capacity_doubt("population_at_risk", row.values["population_at_risk"], row.values["capacity_m3"]):
        _warn(table, row, "population_at_risk", doubt)
    if row.cells:
        _check_facts(table, row)
    values = row.values
    if values["failure_probability"] == 0:
        _warn(table, row, "failure_probability", _("A probability of 0 means no risk at all. If unknown, leave blank."))
    deaths, population = values["life_loss"], values["population_at_risk"]
    if deaths is not None and population is not None and deaths > population:
        _warn(table, row, "life_loss", _("The life loss exceeds the population at risk."))


def _warn(table: Table, row: Row, field: str, message: str) -> None:
    table.warnings.append(table.problem(row.number, field, show(float(row.values[field])), message))


def _check_size(table: Table, row: Row) -> None:
    height, capacity, stated = row.values["height_m"], row.values["capacity_m3"], row.values["size_class"]
    if height and height > _HIGHEST_M:
        _warn(table, row, "height_m", _("No dam is this high. Is it an elevation, or in feet?"))
        height = None
    if not capacity:
        return
    if stated and damrisk.size_class(capacity) not in stated:
        message = _("A capacity of %(capacity)s × 10⁴ m³ contradicts the stated size class. The capacity decides.")
    elif capacity > _LARGEST_M3:
        message = _("A capacity of %(capacity)s × 10⁴ m³ exceeds that of any reservoir. Check the unit.")
    elif height and (
        (height >= _LARGE_DAM_M and capacity < _LEANEST * height**3)
        or capacity > max(_LARGE_RESERVOIR_M3, _FULLEST * height**3)
    ):
        message = _("A capacity of %(capacity)s × 10⁴ m³ is unlikely behind a dam of %(height)s m. Check the unit.")
    else:
        return
    figures = {"capacity": in_wan(capacity), "height": f"{height or 0:.4g}"}
    table.warnings.append(table.problem(row.number, "capacity_m3", None, message % figures))


def _check_facts(table: Table, row: Row) -> None:
    values = row.values
    for key in _STORAGES:
        if doubt := capacity_doubt(key, values[key], values["capacity_m3"]):
            table.warnings.append(table.problem(row.number, key, show(row.cells[key]), doubt))
    crest, normal = values["crest_elevation_m"], values["normal_level_m"]
    if crest is not None and normal is not None and normal > crest:
        _warn(table, row, "crest_elevation_m", _("The crest lies below the normal water level. Check both."))
    if doubt := reinforcement_doubt(values["reinforced_on"], values["year_completed"]):
        table.warnings.append(table.problem(row.number, "reinforced_on", show(row.cells["reinforced_on"]), doubt))
        values["reinforced_on"] = None


def capacity_doubt(key: str, value: Any, capacity: float | None) -> str:
    """Whether a storage or a count of people fits the reservoir's capacity."""
    is_counted = key == "population_at_risk" and value is not None
    if is_counted and capacity and capacity >= _MEDIUM_RESERVOIR_M3 and value * _MOST_M3_A_PERSON < capacity:
        return _("So few people below so large a reservoir are unusual. Is the unit 万人? If unknown, leave blank.")
    if key in _STORAGES and value and capacity and value > capacity * _ROUNDING:
        return _("This storage exceeds the total capacity. Check the unit.")
    return ""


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
        if longitude is None or abs(longitude) > 90:
            message = _("A latitude from -90 to 90 is expected.")
            table.errors.append(table.problem(row.number, "latitude", show(latitude), message))
        else:
            _warn(table, row, "latitude", _("Latitude and longitude are swapped, and are read the other way round."))
            values["latitude"], values["longitude"] = longitude, latitude
    elif latitude is not None and longitude is not None:
        outside = not (3 <= latitude <= 54 and 73 <= longitude <= 136)
        if outside and damrisk.province_name(values["province"]):
            _warn(table, row, "latitude", _("The coordinates lie outside China. Are they swapped?"))
