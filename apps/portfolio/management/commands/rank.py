"""`damplatform rank FILE`: evaluates and ranks a table of dams, without a database."""

from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from apps.core.commands import TableCommand, format_table
from apps.core.tables import Problem, Table
from apps.core.tables.model import in_row_order
from apps.core.text import in_wan, number, scientific, translate
from apps.imports.ledger import LedgerRecord, ledger_header, read_ledger
from apps.imports.ledger.evidence import GRADES
from damrisk import BUILT_IN, Evaluation, competition_ranks, evaluate, rank_order

_NEEDS = {"life_risk": "life_loss", "economic_risk": "economic_loss_yuan"}


class Command(TableCommand):
    help = "Evaluate the dams in a CSV, xlsx, xls or ods file and rank them by risk."
    reads_ledger = True
    advice = ""

    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options)
        if self.advice and options["format"] != "json":  # again, since it has scrolled away with the warnings
            self.stderr.write(self.advice, style_func=self.style.NOTICE)

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--criteria", choices=list(BUILT_IN), default="china", help="default: china")
        parser.add_argument("--by", choices=("risk_index", *_NEEDS), default="risk_index", help="default: risk_index")

    def run(self, options: dict[str, Any]) -> dict[str, Any]:
        ledger = read_ledger(self.read_bytes(options["file"]), self.read_options(options))
        self.refuse(ledger.errors)
        records, by = ledger.records, options["by"]
        evaluations = [evaluate(record.dam_risk(), BUILT_IN[options["criteria"]]) for record in records]
        values = [getattr(evaluation, by) for evaluation in evaluations]
        ranks = competition_ranks(values)
        order = rank_order(values, [record.code for record in records], [record.name for record in records])
        warnings = list(ledger.warnings)
        for record, evaluation in zip(records, evaluations, strict=True):
            warnings += _warnings(ledger.table, record, evaluation, by)
        if records and not any(ranks):
            self.advice = _(
                "No dam in this file has the figures to rank it by. “damplatform screen FILE” estimates them from "
                "type, height and capacity."
            )
            warnings.append(Problem(None, None, None, None, self.advice))
        return {
            "criteria": options["criteria"],
            "by": by,
            "dams": [_entry(records[index], evaluations[index], ranks[index]) for index in order],
            "warnings": [warning.to_dict() for warning in in_row_order(warnings)],
        }

    def render(self, result: dict[str, Any]) -> str:
        words = {  # as in assessments.labels, which would load the ORM and slow the start
            "low": pgettext("band", "Low"),
            "alarp": "ALARP",
            "acceptable": _("Acceptable"),
            "tolerable": _("Tolerable"),
            "unacceptable": _("Unacceptable"),
            "extreme": _("Extreme"),
        }
        headers = [_("Rank"), ledger_header("code"), ledger_header("name"), "Pf", "L", "R", _("Band")]
        headers += [_("Deaths a year"), _("10,000 yuan a year"), _("Zone")]
        graded = any(dam["grade"] for dam in result["dams"])
        headers += [ledger_header("grade")] if graded else []
        rows = [
            (
                dam["rank"],
                dam["code"],
                dam["name"],
                scientific(dam["failure_probability"]),
                None if dam["consequence_score"] is None else f"{dam['consequence_score']:.3f}",
                number(dam["risk_index"]),
                words.get(dam["index_band"]),
                scientific(dam["life_risk"]),
                in_wan(dam["economic_risk"]),
                words.get(dam["zone"]),
                *([GRADES.get(dam["grade"])] if graded else []),
            )
            for dam in result["dams"]
        ]
        return format_table(headers, rows, right=(0, 3, 4, 5, 7, 8))


def _entry(record: LedgerRecord, evaluation: Evaluation, rank: int | None) -> dict[str, Any]:
    figures = ("failure_probability", "consequence_score", "risk_index", "index_band", "life_risk", "economic_risk")
    return {
        "code": record.code,
        "name": record.name,
        "rank": rank,
        "grade": record.grade or None,
        **{name: getattr(evaluation, name) for name in (*figures, "zone", "zones", "governing")},
    }


def _warnings(table: Table, record: LedgerRecord, evaluation: Evaluation, by: str) -> list[Problem]:
    problems = [Problem(record.row, None, None, None, translate(message)) for message in evaluation.warnings]
    if getattr(evaluation, by) is None:
        needed = ("failure_probability", _NEEDS[by]) if by in _NEEDS else evaluation.missing_inputs
        missing = [key for key in needed if getattr(record, key) is None]
        message = _("“%(dam)s” is not ranked, for want of: %(fields)s.")
        names = {"dam": record.name or record.code, "fields": ", ".join(map(ledger_header, missing))}
        problems.append(table.problem(record.row, missing[0] if missing else None, None, message % names))
    return problems
