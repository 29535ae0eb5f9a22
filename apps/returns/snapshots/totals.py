"""A snapshot's content: its projects, and their totals by city, size and budget year."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from django.utils import timezone

from apps.accounts.models import Region
from apps.audit.appending import settled_snapshot
from apps.core.stored_json import as_stored
from apps.returns.catalogue import MONEY, Size
from apps.returns.periods import Period
from apps.returns.snapshots.projects import Row, projects_on, share

FORMAT = 1


def _is_live(row: Row) -> bool:
    return bool(row["stage"] != "cancelled")


def conditions(period: Period) -> dict[str, Callable[[Row], object]]:
    """What each count counts. The list behind a count uses the same condition."""

    def since(name: str, start: str) -> Callable[[Row], object]:
        return lambda row: _is_live(row) and row[name] and row[name] >= start

    starts = {"": "", "_year": f"{period.year}-01-01", "_period": period.first_day.isoformat()}
    return {
        "projects": _is_live,
        **{f"started{span}": since("works_on", start) for span, start in starts.items()},
        **{f"finished{span}": since("accepted_on", start) for span, start in starts.items()},
        "under_way": lambda row: row["stage"] == "works",
        "cancelled": lambda row: not _is_live(row),
        "late": lambda row: row["is_late"],
        "unscheduled": lambda row: _is_live(row) and not row["accepted_on"] and not row["planned_finish_on"],
        "unreported": lambda row: _is_live(row) and row["percent_complete"] is None,
        "arrival_unknown": lambda row: _is_live(row) and row["arrived_fen"] is None,
    }


def content_of(region: Region, period: Period) -> dict[str, Any]:
    """Read at one instant, as at the period's last day, or today if that is earlier. It holds no translated word."""
    today = timezone.localdate()
    day = min(today, period.last_day)
    with settled_snapshot():
        rows = as_stored(projects_on(region, period, day))
        # Each is listed, with projects or without, as a form expects.
        cities = sorted(Region.objects.filter(parent=region), key=lambda city: (not city.code, city.code, city.name))
    by_city, by_size = _grouped(rows, "city"), _grouped(rows, "size")
    if by_city[region.pk] or not cities:
        cities.append(region)
    sizes = [size for size in Size.values if size != Size.UNSIZED or by_size[size]]
    return {
        "format": FORMAT,
        "region": {"id": region.pk, "name": region.name, "code": region.code},
        "year": period.year,
        "month": period.month,
        "as_of": day.isoformat(),
        "is_provisional": today <= period.last_day,
        "total": _with_sizes(rows, period),
        "cities": [
            {"id": city.pk, "name": city.name, "code": city.code, **_with_sizes(by_city[city.pk], period)}
            for city in cities
        ],
        "sizes": [{"id": size, **_figures(by_size[size], period)} for size in sizes],
        "budget_years": [
            {"id": year, **_with_sizes(own, period)} for year, own in sorted(_grouped(rows, "budget_year").items())
        ],
        "projects": [row for city in cities for row in by_city[city.pk]],
    }


def _grouped(rows: list[Row], key: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups


def _with_sizes(rows: list[Row], period: Period) -> Row:
    by_size = _grouped(rows, "size")
    return _figures(rows, period) | {size: _figures(by_size[size], period) for size in Size.values}


def _figures(rows: list[Row], period: Period) -> Row:
    figures: Row = {name: sum(1 for row in rows if holds(row)) for name, holds in conditions(period).items()}
    for field in MONEY:
        known = [row[field.key] for row in rows if row[field.key] is not None]
        figures[field.key] = sum(known) if known or not figures["projects"] else None
    reported = [row for row in rows if _is_live(row) and row["percent_complete"] is not None]
    weights = [row["approved_fen"] for row in reported]
    weights = weights if any(weights) else [1] * len(reported)
    done = sum(weight * row["percent_complete"] for weight, row in zip(weights, reported, strict=True))
    return figures | {
        "percent_complete": share(done, 100 * sum(weights)),
        "paid_percent": share(figures["paid_fen"], figures["approved_fen"]),
    }
