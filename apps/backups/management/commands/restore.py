from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils.translation import gettext as _

from apps.backups import keys, restoring
from apps.backups.archive import VerificationFailed, opened
from apps.backups.management.base import ArchiveCommand
from apps.core import files


class Command(ArchiveCommand):
    help = "Load a backup into an empty installation, on SQLite or PostgreSQL, and verify it."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--key", metavar="KEY_FILE", type=Path, action="append", help="a file with an encrypted backup's secret key"
        )
        choice = parser.add_mutually_exclusive_group()
        choice.add_argument("--check", action="store_true", help="only check the archive's checksums and version")
        choice.add_argument("--despite-audit", action="store_true", help="keep the data even if the audit check fails")

    def run(self, options: dict[str, Any]) -> None:
        with opened(options["file"], keys.secret_keys(options["key"] or ())) as archive:
            if options["check"]:
                restoring.check(archive)
                fault, verdict = "", _("The archive is whole. Nothing was restored.")
            else:
                fault = restoring.restore(archive, despite_audit=options["despite_audit"])
                verdict = _("The backup is restored and verified.")
        self.describe(archive.manifest)
        for path in map(files.path_of, archive.manifest.lost_files):
            self.warn(_("%(path)s was already lost when the backup was taken.") % {"path": path})
        if fault:
            message = _("The backup is restored, but the audit check failed: %(fault)s")
            raise VerificationFailed(message % {"fault": fault})
        self.stdout.write(verdict)
