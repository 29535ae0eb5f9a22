"""What the commands `backup`, `backup_key` and `restore` share."""

from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import Error
from django.utils import translation
from django.utils.translation import gettext as _

from apps.backups.archive import Manifest
from apps.core.commands import BadInput, terminal_language
from apps.core.errors import DiskFullError


class ArchiveCommand(BaseCommand):
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)

    def run(self, options: dict[str, Any]) -> None:
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        with translation.override(terminal_language()):
            try:
                self.run(options)
            except BadInput as error:  # a lazy message would be printed in the server's language
                raise BadInput(str(error)) from None
            except Error as error:
                raise BadInput(_("The database failed: %(cause)s") % {"cause": error}) from None
            except (DiskFullError, OSError) as error:
                raise BadInput(_("The disk failed: %(cause)s") % {"cause": error.__cause__ or error}) from None
            except KeyboardInterrupt:
                raise CommandError(_("Interrupted."), returncode=130) from None

    def describe(self, manifest: Manifest) -> None:
        text = _("Taken at %(time)s: %(rows)d rows, %(files)d files, %(events)d audit events, head %(head)s")
        values = {
            "time": manifest.created_at,
            "rows": sum(table.rows for table in manifest.tables.values()),
            "files": len(manifest.files),
            "events": manifest.audit_events,
            "head": manifest.audit_head,
        }
        self.stdout.write(text % values)

    def warn(self, text: str) -> None:
        self.stderr.write(_("Warning: %(text)s") % {"text": text}, style_func=self.style.WARNING)
