"""`damplatform verify_dossier FILE`: checks the dossier of a programme or a five-year plan, without a database."""

import re
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils.translation import gettext as _

from apps.core.commands import BadInput, FileCommand
from apps.core.money import shown_in_wan
from apps.funding.dossier import layout
from apps.funding.dossier.differences import Difference, Unreadable, quoted
from apps.funding.dossier.verifying import verify


class Command(FileCommand):
    help = "Check a dossier's hashes and signatures, and recompute its ranking and totals. Exits 1 at a difference."
    reads_text = False

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--fingerprint", metavar="HASH", help="the dossier's, as printed on the decision")

    def handle(self, *args: Any, **options: Any) -> None:
        self.difference = ""
        super().handle(*args, **options)
        if self.difference:
            raise CommandError(self.difference, returncode=1)

    def run(self, options: dict[str, Any]) -> dict[str, Any]:
        expected = "".join((options["fingerprint"] or "").lower().split())
        if options["fingerprint"] is not None and not re.fullmatch("[0-9a-f]{64}", expected):
            raise BadInput(_("A fingerprint has 64 characters, each 0 to 9 or a to f."))
        try:
            found = verify(Path(options["file"]), expected)
        except Unreadable as error:
            raise BadInput(str(error)) from None
        except Difference as error:
            self.difference = str(error)
            return {"verified": False, "difference": self.difference}
        return {"verified": True, "difference": None, "fingerprint_compared": bool(expected), **found}

    def render(self, result: dict[str, Any]) -> str:
        if not result["verified"]:
            return _("The dossier failed verification.")
        words = result | {"number": quoted(result["number"]), "amount": shown_in_wan(result["amount_fen"])}
        if result["kind"] == layout.OF_PLAN:
            found = (
                _("The dossier of the plan for %(number)s is consistent. Its new works cost %(amount)s × 10,000 yuan."),
                _("Dams ranked: %(dams)d. New works: %(lines)d. Signatures: %(signatures)d. Events: %(events)d."),
            )
            words["number"] = result["number"]  # two years, and no text from the file
        else:
            found = (
                _("The dossier of programme %(number)s is consistent. It commits %(amount)s × 10,000 yuan."),
                _("Dams ranked: %(dams)d. Lines: %(lines)d. Signatures: %(signatures)d. Events: %(events)d."),
            )
        lines = (
            *found,
            _("Its fingerprint is the one given: %(fingerprint)s")
            if result["fingerprint_compared"]
            else _("Compare its fingerprint with the one printed on the decision: %(fingerprint)s"),
        )
        return "\n".join(line % words for line in lines)
