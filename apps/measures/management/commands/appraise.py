"""`damplatform appraise FILE.json`: compares one dam's measures, without a database."""

from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from apps.assessments.labels import zone_label
from apps.core.commands import FileCommand, format_table
from apps.measures import indicators
from damrisk import BUILT_IN
from damrisk.appraisal import Risk, advise, appraise
from damrisk.appraisal.case import read_case


class Command(FileCommand):
    help = "Compare one dam's measures, given in a JSON file, by cost per life and the life quality index."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--criteria", choices=list(BUILT_IN), default="china", help="for the zones; default: china")

    def run(self, options: dict[str, Any]) -> dict[str, Any]:
        case = read_case(self.read_json(options["file"]), BUILT_IN[options["criteria"]])
        appraisals = [appraise(Risk.of(case.before), each, case.population, case.constants) for each in case.options]
        return {
            "criteria": options["criteria"],
            "constants": asdict(case.constants),
            "current": indicators.risk_data(case.before),
            "measures": [indicators.measure_data(each, case.after[each.name]) for each in appraisals],
            **indicators.advice_data(advise(appraisals, case.before, case.after)),
        }

    def render(self, result: dict[str, Any]) -> str:
        measures = result["measures"]
        rows = [
            [_("Residual zone"), *(zone_label(measure["zone"]) for measure in measures)],
            *([row.label, *(row.show(measure[row.field]) for measure in measures)] for row in indicators.INDICATORS),
        ]
        headers = ["", *(measure["name"] for measure in measures)]
        return "\n".join(
            [
                f"{_('Doing nothing')}: {zone_label(result['current']['zone'])}",
                "",
                format_table(headers, rows, right=range(1, len(headers))),
                "",
                *(f"{measure['name']}: {note}" for measure in measures for note in measure["notes"]),
                *result["advice"],
                *result["disagreements"],
            ]
        )
