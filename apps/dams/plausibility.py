"""What a dam's figures can be, and when they are unlikely. Shared by the register, its form and the ledger's reader.

A function returns its doubt in words, or "" if it has none. Nothing here needs the database.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext as _

from apps.core.tables import CellContext, DoubtfulCell, year
from apps.core.text import in_wan
from apps.dams.floods import SURELY_YEARS

LEVELS = (
    "crest_elevation_m",
    "check_level_m",
    "design_level_m",
    "flood_high_level_m",
    "normal_level_m",
    "flood_limit_level_m",
    "dead_level_m",
)
STORAGES = ("normal_storage_m3", "flood_storage_m3", "active_storage_m3", "dead_storage_m3")
LEVEL_LIMITS, STORAGE_LIMITS, FLOOD_LIMITS = (-500, 9000), (0, 1e15), (1, 1e6)
#: A figure outside these is refused.
LIMITS: dict[str, tuple[float, float]] = {
    "height_m": (0, 1e4),
    "capacity_m3": STORAGE_LIMITS,
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "year_completed": (-3000, 9999),
    "population_at_risk": (0, 2e9),
    "crest_length_m": (0, 1e6),
    **dict.fromkeys(LEVELS, LEVEL_LIMITS),
    **dict.fromkeys(STORAGES, STORAGE_LIMITS),
    "catchment_km2": (0, 1e7),
    "design_flood_years": FLOOD_LIMITS,
    "check_flood_years": FLOOD_LIMITS,
    "spillway_width_m": (0, 1e4),
    "spillway_discharge_m3s": (0, 1e6),
    "farmland_ha": (0, 1e8),
    "warning_hours": (0, 240),
}
#: No dam has 0 of these, so it usually stands for a blank.
NEVER_ZERO = ("height_m", "capacity_m3", "crest_length_m", "catchment_km2")

# Just beyond the world's highest dam and largest reservoir.
_HIGHEST_M = 340
_LARGEST_M3 = 2.1e11
# Capacity over height cubed. Real reservoirs lie well within these; a unit that is 10,000 times off seldom does.
_LEANEST, _FULLEST = 0.25, 5e5
_LARGE_DAM_M = 15
_LARGE_RESERVOIR_M3 = 1e9
# Judgement: 800 times emptier than a screening assumes.
_MEDIUM_RESERVOIR_M3, _MOST_M3_A_PERSON = 1e7, 1e6
_ROUNDING = 1.01


def height_doubt(height: float | None) -> str:
    return _("No dam is this high. Is it an elevation, or in feet?") if height and height > _HIGHEST_M else ""


def size_doubt(capacity: float | None, height: float | None) -> str:
    """Whether the capacity fits any reservoir, and one behind a dam of this height."""
    if not capacity:
        return ""
    if capacity > _LARGEST_M3:
        message = _("A capacity of %(capacity)s × 10⁴ m³ exceeds that of any reservoir. Check the unit.")
    elif (
        height
        and not height_doubt(height)
        and (
            (height >= _LARGE_DAM_M and capacity < _LEANEST * height**3)
            or capacity > max(_LARGE_RESERVOIR_M3, _FULLEST * height**3)
        )
    ):
        message = _("A capacity of %(capacity)s × 10⁴ m³ is unlikely behind a dam of %(height)s m. Check the unit.")
    else:
        return ""
    return message % {"capacity": in_wan(capacity), "height": f"{height or 0:.4g}"}


def capacity_doubt(key: str, value: Any, capacity: float | None) -> str:
    """Whether a storage or a count of people fits the reservoir's capacity."""
    is_counted = key == "population_at_risk" and value is not None
    if is_counted and capacity and capacity >= _MEDIUM_RESERVOIR_M3 and value * _MOST_M3_A_PERSON < capacity:
        return _("So few people below so large a reservoir are unusual. Is the unit 万人? If unknown, leave blank.")
    if key in STORAGES and value and capacity and value > capacity * _ROUNDING:
        return _("This storage exceeds the total capacity. Check the unit.")
    return ""


def crest_doubt(crest: float | None, normal_level: float | None) -> str:
    is_below = crest is not None and normal_level is not None and normal_level > crest
    return _("The crest lies below the normal water level. Check both.") if is_below else ""


def place_doubt(latitude: float | None, longitude: float | None) -> str:
    """For a dam in one of China's provinces."""
    if latitude is None or longitude is None or (3 <= latitude <= 54 and 73 <= longitude <= 136):
        return ""
    return _("The coordinates lie outside China. Are they swapped?")


def year_doubt(completed: int | None) -> str:
    """Doubts the years that a ledger reads as unknown."""
    try:
        if completed is not None:
            year(str(completed), CellContext())
    except DoubtfulCell:
        return _("Few dams were completed so long ago, or are planned so far ahead. Check the year.")
    return ""


def flood_doubt(years: float | None) -> str:
    if years is not None and years < SURELY_YEARS:
        return _("This is read as a return period of under 10 years. For a frequency, add the per cent sign.")
    return ""


def doubts(values: Mapping[str, Any], *, in_china: bool) -> Iterator[tuple[str, ...]]:
    """Each doubt about a typed dam: its field, its words, and the other fields on which it rests."""
    get = values.get
    found: list[tuple[str, ...]] = [
        *((key, _("No dam has 0 of this. If unknown, leave blank.")) for key in NEVER_ZERO if get(key) == 0),
        ("height_m", height_doubt(get("height_m"))),
        ("capacity_m3", size_doubt(get("capacity_m3"), None)),
        ("capacity_m3", size_doubt(get("capacity_m3"), get("height_m")), "height_m"),
        ("year_completed", year_doubt(get("year_completed"))),
        *((key, flood_doubt(get(key))) for key in ("design_flood_years", "check_flood_years")),
        ("crest_elevation_m", crest_doubt(get("crest_elevation_m"), get("normal_level_m")), "normal_level_m"),
        *(
            (key, capacity_doubt(key, get(key), get("capacity_m3")), "capacity_m3")
            for key in ("population_at_risk", *STORAGES)
        ),
    ]
    if get("latitude") == get("longitude") == 0:
        found.append(("latitude", _("The coordinates 0, 0 lie at sea. If unknown, leave blank."), "longitude"))
    elif in_china:
        found.append(("latitude", place_doubt(get("latitude"), get("longitude")), "longitude"))
    return (doubt for doubt in found if doubt[1])


def probability_doubt(probability: float | None) -> str:
    return _("A probability of 0 means no risk at all. If unknown, leave blank.") if probability == 0 else ""


def life_loss_doubt(deaths: float | None, population: float | None) -> str:
    exceeds = deaths is not None and population is not None and deaths > population
    return _("The life loss exceeds the population at risk.") if exceeds else ""
