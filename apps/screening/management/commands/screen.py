"""`damplatform screen FILE [--budget YUAN]`: estimates and ranks a register's dams, without a database."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from math import fsum
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from apps.core.commands import BadInput, TableCommand, format_table
from apps.core.tables import Problem, Table
from apps.core.tables.model import in_row_order
from apps.core.text import in_wan, number, rough
from apps.imports.ledger import LedgerRecord, ledger_header, read_ledger
from apps.measures.management.arguments import fen_argument
from apps.screening import wording
from damrisk import BUILT_IN, competition_ranks, rank_order
from damrisk.screening import Constants, Facts, fitted_people_rate, offers, plan_works, screen
from damrisk.screening.constants import NATIONAL_RATE


class Command(TableCommand):
    help = "Estimate the risk of the dams in a CSV, xlsx, xls or ods register from their facts, and rank them."
    reads_ledger = True

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--budget", metavar="YUAN", help="add an indicative plan; such as 800000000 or 8亿元")
        parser.add_argument(
            "--work",
            metavar="KEY",
            action="append",
            help="plan with this work of the catalogue, and repeat for more; default: all but decommission",
        )
        parser.add_argument("--constants", metavar="FILE.json", type=Path, help="a province's own constants")
        parser.add_argument("--criteria", choices=list(BUILT_IN), default="china", help="default: china")

    def run(self, options: dict[str, Any]) -> dict[str, Any]:
        budget = None if options["budget"] is None else fen_argument("--budget", str(options["budget"])) / 100
        constants = Constants.from_dict(self.read_json(options["constants"]) if options["constants"] else {})
        keys = [work.key for work in constants.works]
        if options["work"] and (budget is None or set(options["work"]) - set(keys)):
            raise BadInput(_("--work needs --budget, and one of: %(keys)s.") % {"keys": ", ".join(keys)})
        ledger = read_ledger(self.read_bytes(options["file"]), self.read_options(options))
        unread = ledger.unread_answers if options["bad_cells"] == "refuse" else []
        self.refuse([*ledger.errors, *map(_with_way_out, unread)])

        records = ledger.records
        facts = [Facts() if record.status == "retired" else Facts.of(record) for record in records]
        screened = screen(facts, constants, BUILT_IN[options["criteria"]])
        rows = screened.rows()
        risks = [row["life_risk"] for row in rows]
        ranks = competition_ranks(risks)
        order = rank_order(risks, [record.code for record in records], [record.name for record in records])
        warnings = [*ledger.warnings, *_advice(facts, rows, constants)]
        for record, own, rank in zip(records, facts, ranks, strict=True):
            warnings += _notes(ledger.table, record, own, rank)
        result = {
            "dams": [
                {"code": records[at].code, "name": records[at].name, "rank": ranks[at], **rows[at]} for at in order
            ],
            "expected_failures": screened.expected_failures,
            "national_failures": NATIONAL_RATE * sum(map(bool, ranks)),
            "warnings": [warning.to_dict() for warning in in_row_order(warnings)],
        }
        if budget is not None:
            built = [at for at in order if records[at].status != "under_construction"]
            dams = [(records[at], facts[at]) for at in built]
            result["plan"] = _plan(dams, constants, budget, options["work"])
        return result

    def render(self, result: dict[str, Any]) -> str:
        headers = [_("Rank"), ledger_header("code"), ledger_header("name"), _("Expected deaths a year")]
        headers += [_("Failure probability (per year)"), _("Deaths if it fails"), "R", _("Find out first")]
        rows = [
            (
                *(dam["rank"], dam["code"] or None, dam["name"]),
                *(
                    wording.ranged(SimpleNamespace(**dam), name)
                    for name in ("life_risk", "failure_probability", "life_loss")
                ),
                wording.figure(dam["risk_index"]),
                wording.FACTS.get(dam["next_fact"]),
            )
            for dam in result["dams"]
        ]
        failures = {name: wording.figure(result[f"{name}_failures"]) for name in ("expected", "national")}
        parts = [
            format_table(headers, rows, right=(0, 6)),
            _("Expected failures a year: %(expected)s. The national rate gives %(national)s.") % failures,
            str(wording.CAUTION),
        ]
        return "\n\n".join([*parts, *(_plan_text(result) if "plan" in result else ())])


def _advice(facts: Sequence[Facts], rows: Sequence[dict[str, Any]], constants: Constants) -> list[Problem]:
    texts = []
    if bare := sum(row["is_bare"] and row["life_risk"] is not None for row in rows):
        said = _("Dams screened from type, height and capacity alone: %(count)s.")
        advice = _(
            "Their order is largely that of their capacity and height, and says nothing about their condition. "
            "Counting the people downstream would help most."
        )
        texts.append(f"{said % {'count': number(bare)}} {advice}")
    if (fitted := fitted_people_rate(facts)) and any("population_at_risk" in row["assumed"] for row in rows):
        message = _(
            "The %(count)s counted dams have about %(rate)s people at risk per 10,000 m³. For the others %(used)s is "
            "assumed; --constants can set people_per_wan_m3."
        )
        texts.append(
            message % {"count": fitted[1], "rate": rough(fitted[0]), "used": number(constants["people_per_wan_m3"])}
        )
    return [Problem(None, None, None, None, text) for text in texts]


def _with_way_out(problem: Problem) -> Problem:
    hint = _("Correct it, leave the column out (--map %(field)s=), or have it read as unknown (--bad-cells unknown).")
    hint %= {"field": problem.field}
    return replace(problem, message=f"{problem.message} {hint}")


def _notes(table: Table, record: LedgerRecord, facts: Facts, rank: int | None) -> list[Problem]:
    if record.status == "retired":
        return [table.problem(record.row, "status", None, _("A retired dam is not screened."))]
    notes = [Problem(record.row, None, None, None, note) for note in wording.notes(facts)]
    return notes if rank else [table.problem(record.row, "capacity_m3", None, str(wording.UNSCREENED)), *notes]


def _plan(
    dams: Sequence[tuple[LedgerRecord, Facts]], constants: Constants, budget_yuan: float, works: list[str] | None
) -> dict[str, Any]:
    offered = offers([facts for _record, facts in dams], constants, works=works, today=datetime.now(UTC).date())
    plan = plan_works(dict(enumerate(offered)), budget_yuan)
    chosen = [
        {
            "code": record.code,
            "name": record.name,
            "work": offer.work.key,
            "measure": wording.work_name(offer.work.name),
            **{name: getattr(offer, name) for name in ("cost_yuan", "risk_reduction", "is_confirmed")},
        }
        for at, (record, _facts) in enumerate(dams)
        if (offer := plan.chosen.get(at))
    ]
    figures = {name: getattr(plan, name) for name in ("cost_yuan", "risk_reduction", "gap")}
    return {"indicative": True, "budget_yuan": budget_yuan, "chosen": chosen, **figures}


def _plan_text(result: dict[str, Any]) -> list[str]:
    plan = result["plan"]
    headers = [ledger_header("name"), _("Standard work"), _("Indicative cost (10,000 yuan)")]
    headers += [_("Expected deaths a year removed"), _("Need is in the register")]
    rows = [
        (
            *(line["name"] or line["code"], line["measure"], in_wan(line["cost_yuan"])),
            *(wording.figure(line["risk_reduction"]), _("Yes") if line["is_confirmed"] else _("No")),
        )
        for line in plan["chosen"]
    ]
    words = {
        "cost": in_wan(plan["cost_yuan"]),
        "budget": in_wan(plan["budget_yuan"]),
        "removed": wording.figure(plan["risk_reduction"]),
        "whole": wording.figure(fsum(dam["life_risk"] or 0 for dam in result["dams"])),
    }
    return [
        format_table(headers, rows, right=(2, 3)) if rows else str(wording.EMPTY_PLAN),
        _("Spent: %(cost)s of a budget of %(budget)s (10,000 yuan).") % words,
        _("This removes about %(removed)s of %(whole)s expected deaths a year.") % words,
        str(wording.PLAN_CAUTION),
    ]
