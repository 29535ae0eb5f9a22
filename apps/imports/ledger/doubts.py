"""Checks across the cells of one row. They add to the table's problems, and mend only what has one reading."""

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


def check_row(table: Table, row: Row) -> None:
    _check_size(table, row)
    _check_coordinates(table, row)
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
