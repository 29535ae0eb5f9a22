"""Checking when a scenario clears each concern, and which deadlines it misses."""

from django.utils.translation import gettext as _

from apps.funding.dossier import layout
from apps.funding.dossier.archive import Archive
from apps.funding.dossier.differences import expect, expect_fields, require
from apps.funding.dossier.recomputing import Ranking, Row

_ZONES = {"extreme": ["extreme"], "unacceptable": ["extreme", "unacceptable"]}
_REQUIRED = "required"
_FULL_WORKS = ("reinforce", "rebuild", "downgrade", "decommission")


def check_clearances(archive: Archive, scenario: Row, chosen: list[Row], ranking: Ranking) -> list[Row]:
    """Returns those that are missed, as a plan's signed content gives them."""
    summary, terms = scenario["summary"], scenario["settings"].get("terms")
    deadlines, works = terms["deadlines"] if terms else {}, {row["dam"]: row for row in chosen if row["year"]}
    listed: dict[str, set[int]] = {concern: set() for concern in (*_ZONES, "class_3", _REQUIRED)}
    due, missed = set(), []
    for row in archive.rows(layout.CLEARANCES):
        dam, concern = row["dam"], row["concern"]
        place, deadline = f"{layout.CLEARANCES}: dam {dam:d}", deadlines.get(concern)
        require(dam not in listed[concern], place, _("The dam is listed twice."))
        listed[concern].add(dam)
        expect_fields(place, row, entry=ranking.dams[dam]["id"], deadline=deadline)
        year = row["cleared_in"]
        is_in_time = year is not None and (deadline is None or year <= deadline)
        if str(dam) in summary["committed"]:  # its year comes from a project, which is not in the dossier
            expect_fields(place, row, outlook="under_way" if year else "other_works")
        else:
            _check_waiting(place, row, works.get(dam), is_in_time=is_in_time)
        is_due = deadline is not None or concern == _REQUIRED
        expect_fields(place, row, is_missed=is_due and not is_in_time)
        if is_due:
            due.add(dam)
        if row["is_missed"]:
            missed.append({name: row[name] for name in layout.MISS_FIELDS})
    gone = {*summary.get("retired", ()), *summary.get("removed", ())}
    for concern, zones in _ZONES.items():
        expected = ranking.in_zones(zones) - gone if terms else set()
        expect(f"{layout.CLEARANCES}: {concern}", sorted(listed[concern]), sorted(expected))
    counts = {"dams": len(due), "missed": len({row["entry"] for row in missed})}
    expect(f"{layout.SCENARIO}: summary due", summary.get("due"), counts if due else None)
    return missed


def _check_waiting(place: str, row: Row, work: Row | None, *, is_in_time: bool) -> None:
    if work and _clears(work, row["concern"]):
        finish = work["year"] + max(len(work["phasing"]), 1) - 1
        expect_fields(place, row, cleared_in=finish, cost_fen=work["cost_fen"])
    else:
        expect_fields(place, row, cleared_in=None)
    holds = (row["outlook"] == "planned") == is_in_time and row["outlook"] not in ("under_way", "other_works")
    require(holds, place, _("Its outlook does not follow from the chosen works."))


def _clears(work: Row, concern: str) -> bool:
    if concern in _ZONES:
        return work["best_zone_after"] not in ("", *_ZONES[concern])
    return work["kind"] in _FULL_WORKS
