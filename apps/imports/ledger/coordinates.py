"""Longitude and latitude in one cell, in either order."""

import re

from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from apps.core.tables import BadCell, CellContext, Field, Table, angle
from apps.core.tables.cells import Cell, fold, show
from apps.dams.plausibility import place_doubt

from .words import spellings

_NAMES = {
    "longitude": r"东经|西经|经度|long(?:itude)?|lng|lon",
    "latitude": r"北纬|南纬|纬度|lat(?:itude)?",
}
_SIDES = {"longitude": r"^[ew]|[ew]$", "latitude": r"^[ns]|[ns]$"}
_LABEL = re.compile(r"^(?:经度|纬度|lat(?:itude)?|long(?:itude)?|lng|lon) ?[:=]? ?")
_BREAK = re.compile(r" ?[,;、/|] ?| |(?<=[nsew′'\"”秒°])(?=[-\dnsew东西南北经纬])|(?<=\d)(?=[nsew东西南北经纬])")
_LONGEST = 80


def _pair(cell: Cell, context: CellContext) -> tuple[float, float]:
    """Latitude and longitude. Their names or letters tell which is which, or else their size, or else the header."""
    text = fold(show(cell)).removeprefix("point").strip("()[] ")
    halves = [(text[: cut.start()], text[cut.end() :]) for cut in _BREAK.finditer(text) if len(text) <= _LONGEST]
    readings = {reading for pair in halves if (reading := _read(pair, context))}
    if len({(first, second) for first, second, _order in readings}) != 1:
        raise BadCell(_("A longitude and a latitude are expected, such as 114.35, 36.08."))
    first, second, order = max(readings)
    if order := order or _by_size(first, second, context.header):
        latitude, longitude = (first, second) if order == "latitude" else (second, first)
        if abs(latitude) > 90:
            raise BadCell(_("A latitude from -90 to 90 is expected."))
        return latitude, longitude
    raise BadCell(_("It cannot be told which of the two is the latitude. Add N and E, or use two columns."))


def _read(halves: tuple[str, str], context: CellContext) -> tuple[float, float, str] | None:
    """Both angles, and what the first one is, if the cell says."""
    kinds = [
        next((kind for kind in _NAMES if re.match(_NAMES[kind], half) or re.search(_SIDES[kind], half)), "")
        for half in halves
    ]
    if any(re.fullmatch("[nsew].*[nsew]", half) for half in halves):  # one of the letters is the other half's
        return None
    texts = [re.sub(r"(?<=[经纬nsew]): ?", "", _LABEL.sub("", half)) for half in halves]
    # Each half must be more than whole degrees: 114,35 is one number, and 114°21′ one angle.
    if not all(re.search(r"\d[.°度o ] ?\d", text) and "," not in text for text in texts) or kinds[0] == kinds[1] != "":
        return None
    try:
        first, second = (angle(text, context) for text in texts)
    except BadCell:
        return None
    return first, second, kinds[0] or {"latitude": "longitude", "longitude": "latitude"}.get(kinds[1], "")


def _by_size(first: float, second: float, header: str) -> str:
    if max(abs(first), abs(second)) > 90:
        return "latitude" if abs(second) > 90 else "longitude"
    named = re.search("经|纬|lat|lon|lng", fold(header))
    stated = "" if not named else "latitude" if named[0] in ("纬", "lat") else "longitude"
    # 经纬度 is simply the word for a position, in whichever order.
    if not header.isascii() or not stated:
        if not place_doubt(first, second):
            return "latitude"
        if not place_doubt(second, first):
            return "longitude"
    return stated


COORDINATES_FIELD = Field(
    "coordinates",
    pgettext_lazy("ledger column", "Longitude and latitude in one cell"),
    spellings("经纬度|经纬度坐标|地理坐标|坐标|Coordinates"),
    _pair,
    look_alikes=spellings("副坝|溢洪道|测站|x|y"),
    tolerant=True,
    pattern=(
        r"(?:水库|大坝|主坝|坝址|工程|中心点?|位置|地理|gps|dam)*(?:经纬度?|纬经度|经度纬度|纬度经度|东经北纬|北纬东经|坐标|座标"
        r"|coordinates?|coords|lat(?:itude)?(?:and|&)?(?:lng|long?|longitude)|(?:lng|long?|longitude)(?:and|&)?lat(?:itude)?)"
        r"(?:坐标|位置)?|gps"
    ),
)


def read_coordinates(table: Table, not_from: set[str]) -> None:
    """Fill the position of each row whose own columns give none."""
    column = table.column_of("coordinates")
    if not column or not_from & {"latitude", "longitude"}:
        return
    column.supplies = ("latitude", "longitude")
    for row in table.rows:
        values = row.values
        if row.cells.pop("coordinates", None):
            row.extra[column.header] = table.text(row, column)
            if values["latitude"] is None and values["longitude"] is None:
                values["latitude"], values["longitude"] = values["coordinates"]
