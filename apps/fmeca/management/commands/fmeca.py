"""`damplatform fmeca FILE`: scores a worksheet and ranks its modes, elements and subsystems, without a database."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from apps.core.commands import TableCommand, format_table
from apps.core.tables.model import in_row_order
from apps.core.text import UNKNOWN, percent
from apps.fmeca.worksheet import VOCABULARIES, WorksheetRow, read_worksheet
from damrisk import competition_ranks
from damrisk.fmeca import SCALES, rank_parts


class Command(TableCommand):
    help = "Score the FMECA worksheet in a CSV, xlsx, xls or ods file, and rank its modes, elements and subsystems."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--vocabulary", choices=list(VOCABULARIES), help="default: told from the sheet's words")

    def run(self, options: dict[str, Any]) -> dict[str, Any]:
        sheet = read_worksheet(self.read_bytes(options["file"]), self.read_options(options), options["vocabulary"])
        table = sheet.table
        self.refuse(sheet.errors)
        modes = [row for row in sheet.rows if row.mode and not row.screened_out_because]
        message = _("%(code)s “%(mode)s” is left out, because its element is screened out.")
        screened = [
            table.problem(row.row, "screened_out_because", None, message % {"code": row.code, "mode": row.mode})
            for row in sheet.rows
            if row.mode and row.screened_out_because
        ]
        total = sum(row.levels.criticality or 0 for row in modes) or None
        return {
            "vocabulary": sheet.vocabulary,
            "modes": _modes(modes, total),
            "elements": _parts(modes, sheet.names, 6),
            "subsystems": _parts(modes, sheet.names, 2) + _parts(modes, sheet.names, 4),
            "total": total,
            "warnings": [warning.to_dict() for warning in in_row_order(sheet.warnings + screened)],
        }

    def render(self, result: dict[str, Any]) -> str:
        element, criticality = pgettext("worksheet column", "Element"), pgettext("worksheet column", "Criticality")
        headers = [_("Rank"), _("Code"), element, pgettext("worksheet column", "Failure mode")]
        headers += [pgettext("worksheet column", "Levels"), criticality]
        rows = [
            (
                *(mode[key] for key in ("rank", "code", "element", "mode")),
                " ".join(str(mode[scale] or UNKNOWN) for scale in SCALES),
                mode["criticality"],
            )
            for mode in result["modes"]
        ]
        blocks = [format_table(headers, rows, right=(0, 5))]
        for title, parts in (
            (element, result["elements"]),
            (pgettext("worksheet column", "Second-level subsystem"), _tier(result, 4)),
            (pgettext("worksheet column", "Subsystem"), _tier(result, 2)),
        ):
            headers = [_("Rank"), _("Code"), title, criticality, _("Share of the system")]
            rows = [(p["rank"], p["code"], p["name"] or None, p["criticality"], percent(p["share"])) for p in parts]
            blocks.append(format_table(headers, rows, right=(0, 3, 4)))
        notes = [_("Total criticality: %(total)s") % {"total": result["total"] or UNKNOWN}]
        notes.append(_("Levels: mode likelihood, consequence likelihood and severity, each from 1 to 5."))
        if result["vocabulary"]:
            notes.append(_("Words are read in the vocabulary “%(name)s”.") % {"name": result["vocabulary"]})
        return "\n\n".join([*blocks, "\n".join(notes)])


def _tier(result: dict[str, Any], digits: int) -> list[dict[str, Any]]:
    return [part for part in result["subsystems"] if len(part["code"]) == digits]


def _modes(modes: Sequence[WorksheetRow], total: int | None) -> list[dict[str, Any]]:
    ordered = sorted(modes, key=lambda row: (-(row.levels.criticality or 0), row.code))
    values = [row.levels.criticality for row in ordered]
    return [
        {
            "code": row.code,
            "element": row.element,
            "mode": row.mode,
            **row.levels._asdict(),
            "criticality": value,
            "share": value / total if value and total else None,
            "rank": rank,
        }
        for row, value, rank in zip(ordered, values, competition_ranks(values), strict=True)
    ]


def _parts(modes: Sequence[WorksheetRow], names: Mapping[str, str], digits: int) -> list[dict[str, Any]]:
    """In rank order. A part none of whose modes is scored comes last, with an unknown criticality."""
    scored = [(row.code, value) for row in modes if (value := row.levels.criticality)]
    ranked = {part.code: part for part in rank_parts(scored, digits)}
    unscored = Counter(row.code[:digits] for row in modes if row.levels.criticality is None)
    figures = ("criticality", "share", "share_of_parent", "rank")
    return [
        {
            "code": code,
            "name": names[code],
            **{figure: getattr(ranked[code], figure) if code in ranked else None for figure in figures},
            "unscored_modes": unscored[code],
        }
        for code in [*ranked, *sorted(unscored.keys() - ranked.keys())]
    ]
