"""`damplatform reliability FILE.json`: solves one problem or a list of them, without a database."""

from contextlib import nullcontext
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from apps.core.commands import BadInput, FileCommand, format_table
from apps.core.garbage import without_collecting
from apps.core.text import UNKNOWN, number, percent, scientific, translate
from damrisk import InputError
from damrisk.reliability import METHODS, Problem, Result, check, solve_many

# The design points of a longer list would bury its table.
_DETAILED = 20


class Command(FileCommand):
    help = "Find the reliability index and failure probability of each problem in a JSON file."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--method", choices=METHODS, default="auto", help="default: auto")
        parser.add_argument("--seed", metavar="N", type=int, default=0, help="of the simulations; default: 0")
        parser.add_argument("--iterations", action="store_true", help="also show FORM's iterations")

    def handle(self, *args: Any, **options: Any) -> None:
        with without_collecting() if options["method"] == "form" else nullcontext():
            super().handle(*args, **options)

    def run(self, options: dict[str, Any]) -> dict[str, Any]:
        problems = _problems(self.read_json(options["file"]))
        results = solve_many(problems, options["method"], options["seed"])
        return {"results": [_document(result, iterations=options["iterations"]) for result in results]}

    def render(self, result: dict[str, Any]) -> str:
        results = result["results"]
        titles = [item["name"] or f"#{place}" for place, item in enumerate(results, 1)]
        headers = [_("Name"), _("Method"), "β", _("Failure probability"), _("Coefficient of variation")]
        rows = [
            (title, item["method"], _index(item["beta"]), scientific(item["pf"]), percent(item["cov"]))
            for title, item in zip(titles, results, strict=True)
        ]
        blocks = [format_table(headers, rows, right=(2, 3, 4))]
        for title, item in zip(titles, results, strict=True):
            if lines := _details(item, design_point=len(results) <= _DETAILED):
                blocks.append("\n".join([title, *lines]))
        return "\n\n".join(blocks)


def _problems(document: Any) -> list[Problem]:
    """All are checked before any is solved."""
    items = document if isinstance(document, list) else [document]
    if not items:
        raise BadInput(_("The file holds no problems."))
    problems = []
    for place, item in enumerate(items, 1):
        try:
            problems.append(Problem.from_dict(item))
            check(problems[-1])
        except InputError as error:
            name = item.get("name") if isinstance(item, dict) else None
            where = _("Problem %(number)s") % {"number": place} + (f" “{name}”" if name else "")
            raise BadInput(": ".join(filter(None, (where, error.field, translate(error.message))))) from None
    return problems


def _document(result: Result, *, iterations: bool) -> dict[str, Any]:
    document = result.to_dict(iterations=iterations)
    document["warnings"] = [translate(warning) for warning in result.warnings]
    return document


def _index(beta: float | None) -> str:
    return UNKNOWN if beta is None else f"{beta:.4f}"


def _details(item: dict[str, Any], *, design_point: bool) -> list[str]:
    lines = [_("Warning: %(text)s") % {"text": warning} for warning in item["warnings"]]
    if design_point and item["design_point"]:
        rows = [(name, number(x, 6), percent(item["importance"].get(name))) for name, x in item["design_point"].items()]
        lines.append(format_table([_("Variable"), _("Design point"), _("Importance")], rows, right=(1, 2)))
    if iterations := item.get("iterations"):
        names = list(iterations[0]["point"])
        steps = [
            (count, _index(step["beta"]), number(step["g"]), *(number(x, 6) for x in step["point"].values()))
            for count, step in enumerate(iterations)
        ]
        lines += ["", format_table([_("Iteration"), "β", "g", *names], steps, right=range(len(names) + 3))]
    return lines
