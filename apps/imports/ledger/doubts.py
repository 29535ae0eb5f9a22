"""Checks across the cells of one row. They add to the table's problems, and mend only what has one reading."""

from datetime import date

from django.utils.translation import gettext as _

import damrisk
from apps.core.tables import Row, Table
from apps.core.tables.cells import show
from apps.core.text import in_wan
from apps.dams.plausibility import (
    STORAGES,
    capacity_doubt,
    crest_doubt,
    height_doubt,
    life_loss_doubt,
    place_doubt,
    probability_doubt,
    size_doubt,
)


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
        if longitude is None or abs(longitude) > 90:
            message = _("A latitude from -90 to 90 is expected.")
            table.errors.append(table.problem(row.number, "latitude", show(latitude), message))
        else:
            _warn(table, row, "latitude", _("Latitude and longitude are swapped, and are read the other way round."))
            values["latitude"], values["longitude"] = longitude, latitude
    elif (doubt := place_doubt(latitude, longitude)) and damrisk.province_name(values["province"]):
        _warn(table, row, "latitude", doubt)
