"""`damplatform import_dams FILE`: loads a ledger into the register, or only reads it."""

import re
from dataclasses import replace
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.management.base import CommandParser
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.assessments.evidence import Statement
from apps.core.commands import BadInput, TableCommand, format_table
from apps.core.errors import RefusalError
from apps.core.tables import BadCell, CellContext, DoubtfulCell, Text
from apps.core.tables.cells import clean
from apps.core.tables.dates import past_date
from apps.core.text import in_wan, number
from apps.imports.choices import Choices, Unanswered
from apps.imports.export import as_written
from apps.imports.ledger import ledger_header, read_ledger
from apps.imports.ledger.evidence import GRADES
from apps.imports.models import COUNT_LABELS
from apps.imports.services import FaultyLedger, import_ledger

_TEXTS = ("code", "name", "province", "city", "county")


class Command(TableCommand):
    help = "Load a CSV, xlsx, xls or ods ledger into the register. An error stores nothing."
    reads_ledger = True

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--dry-run", action="store_true", help="only read the file; needs no database")
        parser.add_argument("--region", metavar="CODE", help="code or name of the region that completes the rows")
        parser.add_argument("--user", metavar="NAME", help="who imports; default: the only superuser")
        parser.add_argument("--good-rows-only", action="store_true", help="leave out rows with errors")
        parser.add_argument("--erase-blanks", action="store_true", help="blank cells erase stored values")
        parser.add_argument(
            "--answer", action="append", default=[], metavar="KEY=CHOICE", help="to a question that a warning names"
        )
        parser.add_argument(
            "--unanswered",
            choices=Unanswered.values,
            default="",
            help="one answer for all the open questions",
        )
        parser.add_argument("--grade", choices=list(GRADES), default="", help="of risk figures whose row states none")
        parser.add_argument("--source", default="", help="of those figures; default, with a grade: the file's name")
        parser.add_argument("--dated", metavar="DATE", help="of those figures, such as 2024-05-10")

    def run(self, options: dict[str, Any]) -> dict[str, Any]:
        data, read_options = self.read_bytes(options["file"]), self.read_options(options)
        ledger = read_ledger(data, read_options, finds_twins=options["dry_run"])
        choices = Choices(options["good_rows_only"], options["erase_blanks"]).stating(_statement(options))
        choices = replace(choices, answers=_answers(options["answer"]), unanswered=options["unanswered"])
        if not choices.good_rows_only or (options["dry_run"] and not ledger.records):
            self.refuse(ledger.errors)
        dams = [record.to_dict() for record in ledger.records]
        if options["dry_run"]:
            return {"dams": dams, "warnings": [warning.to_dict() for warning in (*ledger.errors, *ledger.warnings)]}
        _require_database()
        actor = _user(options["user"])
        region = _region(actor, options["region"]) if options["region"] else None
        try:
            row = import_ledger(
                actor=actor,
                data=data,
                filename=options["file"].name,
                region=region,
                options=read_options,
                choices=choices,
            )
        except FaultyLedger as error:
            self.refuse(error.problems)
            raise
        except (PermissionDenied, RefusalError) as error:
            raise BadInput(str(error)) from None
        errors = row.details["errors"]  # of the rows that were left out
        stored = {entry["row"] for kind in ("new", "changed", "unchanged") for entry in row.details[kind]}
        dams = [dam for dam in dams if dam["row"] in stored]
        return {"import": row.pk, "counts": row.counts, "dams": dams, "warnings": errors + row.details["warnings"]}

    def render(self, result: dict[str, Any]) -> str:
        if counts := result.get("counts"):
            return format_table(
                ["", _("Count")],
                [(label, counts[key]) for key, label in COUNT_LABELS.items() if key in counts],
                right=[1],
            )
        rows = [
            (
                dam["row"],
                *(dam[key] or None for key in _TEXTS),
                number(dam["height_m"]),
                in_wan(dam["capacity_m3"]),
                as_written("size_class", dam["size_class"]),
            )
            for dam in result["dams"]
        ]
        headers = [_("Row"), *map(ledger_header, (*_TEXTS, "height_m", "capacity_m3", "size_class"))]
        return format_table(headers, rows, right=(0, 6, 7))


def _answers(given: list[str]) -> dict[str, str]:
    if faulty := [text for text in given if not re.fullmatch(r"[0-9]{1,7}(-[a-z]{1,9})?=[a-z0-9]{1,20}", text)]:
        raise BadInput(_("--answer takes a question's key and a choice, such as 12=new. Not: %s") % faulty[0])
    return {key: choice for key, _sign, choice in (text.partition("=") for text in given)}


def _statement(options: dict[str, Any]) -> Statement:
    try:
        day = past_date(options["dated"], CellContext()) if options["dated"] else None
    except (BadCell, DoubtfulCell) as error:
        cause = error if isinstance(error, BadCell) else _("A date is expected, such as 2019-06-30, 2019-06 or 2019.")
        raise BadInput(f"--dated: {cause}") from None
    try:
        return Statement(options["grade"], Text()(clean(options["source"]), CellContext()), day)
    except BadCell as error:
        raise BadInput(f"--source: {error}") from None


def _require_database() -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise BadInput(_("The database is not set up. Run “damplatform serve” once, or use --dry-run."))


def _user(name: str | None) -> User:
    users = User.objects.filter(is_active=True)
    found = list(users.filter(username=name) if name else users.filter(is_superuser=True))
    if len(found) != 1:
        raise BadInput(_("Name an active user with --user."))
    return found[0]


def _region(actor: User, text: str) -> Region:
    found = list(Region.objects.visible_to(actor).called(text))
    if len(found) != 1:
        raise BadInput(_("No single region of this user has the code or name “%(region)s”.") % {"region": text})
    return found[0]
