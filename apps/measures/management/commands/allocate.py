"""`damplatform allocate FILE --budget YUAN`: chooses at most one measure a dam, without a database."""

from collections.abc import Hashable
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from apps.core.commands import BadInput, TableCommand, format_table
from apps.core.money import shown_in_wan, to_fen
from apps.core.tables import Problem
from apps.core.text import number, percent, translate
from apps.measures.allocation_file import AllocationFile, read_allocation_file
from apps.measures.management.arguments import as_typed, fen_argument
from apps.measures.unmet_constraints import describe_unmet
from damrisk.allocation import InfeasibleError, Option, Plan, Portfolio, allocate

_GAP = 1e-9
_SECONDS, _LONGEST_SECONDS = 60, 86_400


class Command(TableCommand):
    help = "Choose the measures in a CSV, xlsx, xls or ods file that remove the most risk within a budget."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--budget", metavar="YUAN", required=True, help="such as 10000000 or 1000万元")
        for flag, word in (("--region-min", "least"), ("--region-max", "most")):
            parser.add_argument(flag, metavar="REGION=YUAN", action="append", help=f"spend at {word} this there")
        parser.add_argument(
            "--time-limit",
            metavar="SECONDS",
            type=float,
            default=_SECONDS,
            help=f"then give the best plan so far, with its gap; default: {_SECONDS}",
        )

    def run(self, options: dict[str, Any]) -> dict[str, Any]:
        budget = fen_argument("--budget", str(options["budget"]))
        if not 0 < options["time_limit"] <= _LONGEST_SECONDS:
            raise BadInput("--time-limit: " + _("Give a number of seconds above 0, and at most a day."))
        file = read_allocation_file(self.read_bytes(options["file"]), self.read_options(options))
        self.refuse(file.errors)
        portfolio = Portfolio(
            file.options,
            [budget],
            mandatory=file.mandatory,
            minimums=_limits("--region-min", options["region_min"], file),
            maximums=_limits("--region-max", options["region_max"], file),
        )
        try:
            plan = allocate(portfolio, gap=_GAP, time_limit=options["time_limit"])
        except InfeasibleError as error:
            causes = [describe_unmet(unmet, str) for unmet in error.unmet]
            raise BadInput("\n".join([translate(error.message), *causes])) from None
        return {
            "budget_yuan": _yuan(budget),
            "chosen": [_entry(choice.option, file) for choice in plan.chosen],
            "cost_yuan": _yuan(plan.cost),
            "risk_reduction": plan.reduction,
            "bound": plan.bound,
            "gap": plan.gap,
            "shortfall_yuan": _yuan(plan.shortfall),
            "warnings": [warning.to_dict() for warning in (*_warnings(plan), *file.warnings)],
        }

    def render(self, result: dict[str, Any]) -> str:
        headers = [
            pgettext("measure column", "Dam"),
            pgettext("measure column", "Measure name"),
            pgettext("measure column", "Region"),
            _("%(label)s (%(unit)s)") % {"label": pgettext("measure column", "Capital cost"), "unit": _("10,000 yuan")},
            pgettext("measure column", "Risk reduction"),
            pgettext("measure column", "Mandatory"),
        ]
        rows = [
            (
                one["dam"],
                one["measure"],
                one["region"],
                _wan(one["cost_yuan"]),
                number(one["risk_reduction"]),
                _("Yes") if one["mandatory"] else "",
            )
            for one in result["chosen"]
        ]
        figures = {
            "cost": _wan(result["cost_yuan"]),
            "budget": _wan(result["budget_yuan"]),
            "reduction": number(result["risk_reduction"], 6),
            "bound": number(result["bound"], 6),
            "gap": percent(result["gap"] if result["gap"] > _GAP else 0),
        }
        lines = [
            format_table(headers, rows, right=(3, 4)) if rows else _("No measure is chosen."),
            "",
            _("Spent: %(cost)s of a budget of %(budget)s (10,000 yuan).") % figures,
            _("Risk reduction, in the file's unit: %(reduction)s. Proven bound: %(bound)s. Gap: %(gap)s.") % figures,
        ]
        return "\n".join(lines)


def _limits(flag: str, pairs: list[str] | None, file: AllocationFile) -> dict[Hashable, int]:
    limits: dict[Hashable, int] = {}
    for pair in map(as_typed, pairs or ()):
        region, equals, amount = (part.strip() for part in pair.replace("＝", "=").rpartition("="))
        if not equals or not region:
            cause = _("Write a region and an amount, as REGION=YUAN.")
        elif not file.regions:
            cause = _("The file names no regions. Add a region column, or say which it is (--map region=…).")
        elif region not in file.regions:
            cause = _("No dam in the file is in this region. The regions are: %(regions)s.")
            cause %= {"regions": ", ".join(sorted(file.regions))}
        elif region in limits:
            cause = _("This region is given twice.")
        else:
            limits[region] = fen_argument(f"{flag} {region}", amount)
            continue
        raise BadInput(f"{flag} “{pair}”: {cause}")
    return limits


def _entry(option: Option, file: AllocationFile) -> dict[str, Any]:
    return {
        "dam": option.dam,
        "measure": option.measure,
        "region": option.region or None,
        "cost_yuan": _yuan(option.cost),
        "risk_reduction": option.reduction,
        "mandatory": option.dam in file.mandatory,
    }


def _warnings(plan: Plan) -> list[Problem]:
    texts = []
    if plan.shortfall:
        text = _(
            "The budget is %(amount)s × 10,000 yuan short of covering every mandatory dam, and goes to them alone."
        )
        texts.append(text % {"amount": shown_in_wan(plan.shortfall)})
    if plan.gap > 2 * _GAP:  # beyond rounding
        text = _(
            "This plan is not proven best: it may be up to %(gap)s below. A longer --time-limit may close the gap."
        )
        texts.append(text % {"gap": percent(plan.gap)})
    return [Problem(None, None, None, None, text) for text in texts]


def _yuan(fen: int) -> float:
    return fen / 100 if fen % 100 else fen // 100


def _wan(yuan: float) -> str:
    return shown_in_wan(to_fen(yuan))
