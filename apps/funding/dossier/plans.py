"""Holding a five-year plan's signed content against its scenario, the plan before it and a programme drawn from it."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from apps.funding.dossier import layout, phases
from apps.funding.dossier.archive import Archive
from apps.funding.dossier.differences import expect, expect_fields, reading, require
from apps.funding.dossier.recomputing import Ranking, Row
from apps.funding.dossier.record import Events, Signed, check_signatures

_KIND = "funding.plan"
_PLACE = f"{layout.PLAN_RECORD.signed}:"


class Calculation(NamedTuple):
    """A ranking and its scenario, once they have been checked."""

    ranking: Ranking
    scenario: Row
    chosen: list[Row]
    missed: list[Row]


class Plan(NamedTuple):
    signed: Signed
    previous: Signed | None
    years: dict[int, dict[str, int]]


def check_plan(archive: Archive, calculation: Calculation, events: Events) -> Plan:
    content = archive.document(layout.PLAN_RECORD.signed)
    with reading(layout.PLAN_RECORD.signed):
        _check_calculation(content, calculation)
        _check_commitments(content)
        previous = _signed(archive, layout.PREVIOUS_RECORD, events) if content["previous"] else None
        _check_opening(content, previous)
        signed = _signed(archive, layout.PLAN_RECORD, events)
        return Plan(signed, previous, phases.check_years(content["settings"], content["works"]))


def _signed(archive: Archive, files: layout.Record, events: Events) -> Signed:
    """The content has no id, so it is tied to its plan by what that plan's events logged."""
    signed = check_signatures(archive, files, _KIND, events)
    logged = dict(events.logged(_KIND, signed.about["id"], "plans.created"))
    for event in events.about(_KIND, signed.about["id"]):
        if event["action"] == "plans.changed":
            logged |= event["after"]
    with reading(files.signed):
        stated = signed.content | {"first_year": signed.content["settings"]["first_year"]}
        expect_fields(f"{files.signed}:", stated, **logged)
    return signed


def _check_calculation(content: Row, calculation: Calculation) -> None:
    ranking, scenario, chosen, missed = calculation
    works = sorted((row for row in chosen if row["year"]), key=lambda row: row["dam"])
    expect_fields(
        _PLACE,
        content,
        ranking=ranking.fingerprint,
        scenario=scenario["id"],
        settings={name: scenario["settings"][name] for name in (*content["settings"], "terms", "budgets_fen")},
        works=[{name: row[name] for name in layout.WORK_FIELDS} for row in works],
        missed=missed,
    )


def _check_commitments(content: Row) -> None:
    for row in content["commitments"]:
        # More may have been paid than the works are now expected to cost.
        is_covered = min(row["by_year"]) >= 0 and row["paid_fen"] + sum(row["by_year"]) >= row["cost_fen"]
        require(is_covered, f"{_PLACE} dam {row['dam']:d}", _("Its payments and commitments do not cover its cost."))
    columns = zip(content["other_fen"], *(row["by_year"] for row in content["commitments"]), strict=True)
    expect_fields(f"{_PLACE} terms", content["settings"]["terms"], committed_fen=list(map(sum, columns)))


def _check_opening(content: Row, previous: Signed | None) -> None:
    place, opening, first = f"{_PLACE} opening", content["opening"], content["settings"]["first_year"]
    paid = sum(row["paid_fen"] for row in content["commitments"])
    if previous:
        was, passed = previous.content, first - previous.content["settings"]["first_year"]
        expect_fields(_PLACE, content, previous=previous.about["id"], region=was["region"])
        given = sum(was["settings"]["budgets_fen"][:passed]) - sum(was["other_fen"][:passed])
        had = was["opening"]["earlier_fen"]
        if passed:  # a revision states these again
            had += was["opening"]["added_fen"] - was["opening"]["lapsed_fen"]
        # Works that are over and paid are no longer listed, but their payments still count.
        paid = max(paid, opening["paid_fen"])
        expect_fields(place, opening, since=was["opening"]["since"], earlier_fen=had + given, paid_fen=paid)
    else:
        brought = sum(row["brought_fen"] for row in content["commitments"])
        expect_fields(place, opening, since=first, earlier_fen=0, brought_fen=brought, paid_fen=paid)
    carried = sum(sign * opening[name] for name, sign in layout.OPENING_SIGNS.items())
    expect_fields(f"{_PLACE} terms", content["settings"]["terms"], carried_fen=carried)


def check_drawn(programme: Signed, plan: Plan, events: Events) -> None:
    place, content, pk = f"{layout.SIGNED}:", programme.content, programme.about["id"]
    expect_fields(place, content, plan=plan.signed.about["id"], region=plan.signed.content["region"])
    created = events.logged("funding.programme", pk, "programmes.created")
    expect_fields(place, content, plan=created["plan"])
    is_later = events.about("funding.programme", pk)[0]["id"] > plan.signed.approved_in
    require(is_later, layout.EVENTS, _("The programme was drawn before its plan was approved."))
    if not content["amends"]:  # its budget may have been changed since, with a reason
        starts = sum(row["cost_fen"] for row in plan.signed.content["works"] if row["year"] == content["year"])
        free = min(row["left_fen"] for year, row in plan.years.items() if year >= content["year"])
        free *= content["year"] == plan.signed.content["settings"]["terms"]["first_start"]
        expect(f"{layout.EVENTS}: programmes.created budget_fen", created["budget_fen"], starts + free)
