"""Working a dossier's ranking, plan and lines out again from its inputs."""

from collections import Counter
from math import fsum
from typing import Any

from django.utils.translation import gettext as _

import damrisk
from apps.core.stored_json import as_stored, fingerprint, to_json
from apps.funding.dossier import layout, phases
from apps.funding.dossier.archive import Archive
from apps.funding.dossier.differences import expect, expect_fields, require
from apps.funding.dossier.layout import QUANTITIES, RANKS, SHARES
from apps.portfolio.fingerprints import RankingDigest

Row = dict[str, Any]


class Ranking:
    """Checked as it is read. A few figures of each dam stay in memory, by the dam's id.

    A scenario may have been solved by a later version of the method than its ranking.
    """

    def __init__(self, archive: Archive, criteria: Row, method: int, plan_method: int) -> None:
        self.criteria, self.plan_method = damrisk.Criteria.from_dict(criteria), plan_method
        self.dams: dict[int, Row] = {}
        digest = RankingDigest(criteria)
        for row in archive.rows(layout.DAMS):
            place, stored, inputs = _place(layout.DAMS, row), row["evaluation"], row["inputs"]
            require(row["dam"] not in self.dams, place, _("The dam is listed twice."))
            risk = damrisk.DamRisk.from_dict(inputs)
            computed = as_stored(damrisk.evaluate(risk, self.criteria, method=method).to_dict())
            planned = stored if plan_method == method else self._evaluate(risk).to_dict()
            # A later release may word its warnings differently, or add results.
            compared = dict.fromkeys((*QUANTITIES, "zone", *stored))
            expect_fields(place, stored, **{name: computed[name] for name in compared if name != "warnings"})
            evidence = row.get("evidence", {})
            grade = evidence.get("grade", "")
            digest.add(row["dam"], [row[name] for name in RANKS], to_json(inputs), to_json(stored), to_json(evidence))
            self.dams[row["dam"]] = {
                **{name: row[name] for name in ("id", "dam", "assessment", *RANKS)},
                **{name: stored[name] for name in QUANTITIES},
                "planned_from": {name: planned[name] for name in QUANTITIES},
                "risk": risk if row["assessment"] else None,
                "zone": layout.SCREENED_ZONE if grade in layout.SCREENED_GRADES else stored["zone"] or "",
                "binding_zone": None if grade == layout.REGISTER_GRADE else stored["zone"],
                "evidence": {name: evidence[name] for name in ("grade", "source", "date") if evidence},
                "site": {name: inputs[name] for name in ("province", "capacity_m3")},
                "inputs": fingerprint(inputs),
            }
        self.fingerprint = digest.fingerprint
        for quantity, name in zip(QUANTITIES, RANKS, strict=True):
            # From the stored figures, which have just been checked: a last digit must not break a tie.
            ranks = damrisk.competition_ranks([dam[quantity] for dam in self.dams.values()])
            for dam, rank in zip(self.dams.values(), ranks, strict=True):
                expect(f"{_place(layout.DAMS, dam)} {name}", dam[name], rank)

    def _evaluate(self, risk: damrisk.DamRisk) -> damrisk.Evaluation:
        return damrisk.evaluate(risk, self.criteria, method=self.plan_method)

    def check_reduction(self, place: str, row: Row) -> str:
        """Of a candidate or a line. Returns the zone after it: for a screened dam, that of its best estimate."""
        dam, risk = self.dams[row["dam"]], damrisk.DamRisk.from_dict(row["inputs_after"])
        expect_fields(f"{place} inputs_after", row["inputs_after"], **dam["site"])
        after = self._evaluate(risk)
        falls = damrisk.reductions(dam["risk"], risk, self.criteria) if self.plan_method > 1 else {}
        for name in QUANTITIES:
            before, left = dam["planned_from"][name], getattr(after, name)
            difference = None if before is None or left is None else before - left
            # A small difference of two large figures is only as exact as they are.
            expect(f"{place} {name}", row[name], falls[name].value if falls else difference, scale=before or 0.0)
        is_screened = dam["zone"] == layout.SCREENED_ZONE
        expect_fields(place, row, zone_after=layout.SCREENED_ZONE if is_screened else str(after.zone or ""))
        return str(after.zone or "")

    def in_zones(self, zones: list[str]) -> set[int]:
        """The dams that these zones make mandatory, which none is on the register alone."""
        return {pk for pk, dam in self.dams.items() if dam["binding_zone"] in zones}


def check_candidates(archive: Archive, ranking: Ranking) -> list[Row]:
    """Returns those that the plan, or funding in order of risk, chose."""
    chosen = []
    for row in archive.rows(layout.CANDIDATES):
        place = _place(layout.CANDIDATES, row)
        expect_fields(place, row, entry=ranking.dams[row["dam"]]["id"])
        row["best_zone_after"] = ranking.check_reduction(place, row)
        if row["year"] or row["risk_order_year"]:
            chosen.append({name: value for name, value in row.items() if name != "inputs_after"})
    return chosen


def check_plan(plan: list[Row], scenario: Row, chosen: list[Row], ranking: Ranking) -> None:
    place, settings, summary = f"{layout.SCENARIO}: summary", scenario["settings"], scenario["summary"]
    funded = [row for row in chosen if row["year"]]
    expect(layout.PLAN, plan, [{name: row[name] for name in layout.PLAN_FIELDS} for row in funded])
    require(len({row["dam"] for row in funded}) == len(funded), layout.PLAN, _("The dam is listed twice."))
    for row in funded:
        phases.check_timing(_place(layout.CANDIDATES, row), row, settings)
    if settings.get("terms"):
        spent = [year["new_fen"] for year in phases.check_years(settings, funded).values()]
    else:
        spent = _check_single_years(settings, funded)
    expect_fields(place, summary, by_year=spent)
    expect_fields(f"{place} plan", summary["plan"], cost=sum(spent))
    mandatory = ranking.in_zones(settings["mandatory_zones"])
    by_rule = [row for row in chosen if row["risk_order_year"]]
    for state, done in (("before", []), ("after", funded), ("risk_order", by_rule)):
        _check_state(f"{place} {state}", summary[state], done, ranking, mandatory)


def _check_single_years(settings: Row, funded: list[Row]) -> list[int]:
    """Without a five-year plan, works are paid in their own year, and nothing is carried over."""
    budgets = dict(enumerate(settings["budgets_fen"], start=settings["first_year"]))
    spent = dict.fromkeys(budgets, 0)
    for row in funded:
        spent[row["year"]] += row["cost_fen"]
    for year, budget in budgets.items():
        _check_budget(f"{layout.PLAN}: {year}", spent[year], budget)
    return list(spent.values())


def _check_state(place: str, state: Row, done: list[Row], ranking: Ranking, mandatory: set[int]) -> None:
    zones = {pk: dam["zone"] for pk, dam in ranking.dams.items()} | {row["dam"]: row["zone_after"] for row in done}
    expect_fields(
        place,
        state,
        dams=len(done),
        cost_fen=sum(row["cost_fen"] for row in done),
        yearly_fen=sum(row["yearly_fen"] for row in done),
        zones=dict(Counter(zones.values())),
        mandatory_unfunded=len(mandatory - {row["dam"] for row in done}),
    )
    figures = [dam["planned_from"] for dam in ranking.dams.values()]
    for name in QUANTITIES:
        whole, removed = (fsum(row[name] or 0 for row in rows) for rows in (figures, done))
        expect(f"{place} removed.{name}", state["removed"][name], removed, scale=whole)
        expect(f"{place} left.{name}", state["left"][name], max(0.0, whole - removed), scale=whole)


def check_lines(signed: Row, scenario: Row, chosen: list[Row], ranking: Ranking) -> list[Row]:
    """Returns the departures from the plan that the lines amount to."""
    planned = {row["dam"]: row for row in chosen if row["year"] == signed["year"]}
    mandatory = ranking.in_zones(scenario["settings"]["mandatory_zones"])
    listed = [line["dam"] for line in signed["lines"]]
    expect(f"{layout.SIGNED}: lines.dam", listed, sorted({*listed, *planned, *mandatory}))
    departures = []
    for line in signed["lines"]:
        place, dam, plan = _place(layout.SIGNED, line), line["dam"], planned.get(line["dam"])
        expect_fields(
            place, line, entry=ranking.dams[dam]["id"], planned=plan and plan["id"], is_mandatory=dam in mandatory
        )
        shares = [line[name] for name in SHARES]
        adds_up = all(type(fen) is int and fen >= 0 for fen in shares) and sum(shares) == line["amount_fen"]
        require(adds_up, place, _("The four shares must add up to the amount, to the fen."))
        if line["measure"] and line["inputs_after"] == {}:  # short of its measure's cost
            expect_fields(place, line, zone_after="", **dict.fromkeys(QUANTITIES))
        elif line["measure"]:
            ranking.check_reduction(place, line)
        else:
            expect_fields(place, line, amount_fen=0, **dict.fromkeys(QUANTITIES))
            is_controlled = line["interim_control"] or dam not in mandatory
            require(is_controlled, place, _("A mandatory dam that gets no money has no interim control."))
        if terms := scenario["settings"].get("terms"):
            phases.check_line(place, line, plan, terms)
        if _departs(line, plan):
            require(line["departure_reason"], place, _("A departure from the plan has no reason."))
            departures.append(_departure(line, plan))
    _check_budget(layout.SIGNED, layout.totals(signed["lines"])["amount_fen"], signed["budget_fen"])
    return departures


def _departs(line: Row, plan: Row | None) -> bool:
    if plan is None:
        return bool(line["measure"] or line["amount_fen"])
    pairs = {"amount_fen": "cost_fen", "measure_kind": "kind"} | {
        name: name for name in ("measure", *QUANTITIES, "zone_after")
    }
    return any(line[own] != plan[planned] for own, planned in pairs.items())


def _departure(line: Row, plan: Row | None) -> Row:
    def lost(name: str) -> float | None:
        planned, decided = plan[name] if plan else 0.0, line[name] if line["measure"] else 0.0
        return None if planned is None or decided is None else float(planned - decided)

    return {
        "dam": line["dam"],
        "reason": line["departure_reason"],
        "life_risk": lost("life_risk"),
        "economic_risk": lost("economic_risk"),
        "freed_fen": (plan["cost_fen"] if plan else 0) - line["amount_fen"],
    }


def _check_budget(place: str, spent: int, budget: int) -> None:
    fault = _("The total of %(spent)d fen is over the budget of %(budget)d fen.")
    require(spent <= budget, place, fault % {"spent": spent, "budget": budget})


def _place(name: str, row: Row) -> str:
    return f"{name}: dam {row['dam']:d}"
