from datetime import datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.db import Error
from django.utils import timezone
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from apps.backups import keys, services, writing
from apps.backups.archive import VerificationFailed
from apps.backups.management.base import ArchiveCommand
from apps.core.commands import BadInput


class Command(ArchiveCommand):
    help = "Write the database and the stored files to a new archive. The server may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        choice = parser.add_mutually_exclusive_group()
        choice.add_argument(
            "--encrypt-to",
            metavar="PUBLIC_KEY",
            action="append",
            help="may be given several times; default: the keys in DAMPLATFORM_BACKUP_KEYS",
        )
        choice.add_argument("--plain", action="store_true", help="do not encrypt, whatever the settings say")

    def run(self, options: dict[str, Any]) -> None:
        path, started_at = options["file"], timezone.now()
        try:
            public_keys = keys.public_keys(() if options["plain"] else options["encrypt_to"] or settings.BACKUP_KEYS)
            backup = writing.write(path, public_keys)
        except BadInput as error:
            self.record(path, started_at, format_lazy("{}", error))
            raise
        self.stdout.write(_("The backup is in %(path)s.") % {"path": path})
        for key in backup.public_keys:
            self.stdout.write(_("It is encrypted to the key %(key)s.") % {"key": key})
        self.describe(backup.manifest)
        self.record(path, started_at, backup)
        for table in backup.foreign_tables:
            self.warn(_("The table %(table)s is not the platform's, and is left out.") % {"table": table})
        if backup.losses:
            message = _("The backup can be restored, but lacks these files. Copy them back from an older backup:")
            raise VerificationFailed("\n".join([message, *map(str, backup.losses)]))

    def record(self, path: Path, started_at: datetime, outcome: writing.Backup | StrOrPromise) -> None:
        """A database that takes no more writes is when a backup matters most, so this never fails it."""
        try:
            services.record_command(path, started_at, outcome)
        except Error as error:
            self.warn(_("The database could not record this attempt: %(cause)s") % {"cause": error})
