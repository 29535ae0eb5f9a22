from typing import Any

from django.utils.translation import gettext as _

from apps.backups import writing
from apps.backups.archive import VerificationFailed
from apps.backups.management.base import ArchiveCommand


class Command(ArchiveCommand):
    help = "Write the database and the stored files to a new archive. The server may be running."

    def run(self, options: dict[str, Any]) -> None:
        backup = writing.write(options["file"])
        self.stdout.write(_("The backup is in %(path)s.") % {"path": options["file"]})
        self.describe(backup.manifest)
        for table in backup.foreign_tables:
            self.warn(_("The table %(table)s is not the platform's, and is left out.") % {"table": table})
        if backup.losses:
            message = _("The backup can be restored, but lacks these files. Copy them back from an older backup:")
            raise VerificationFailed("\n".join([message, *backup.losses]))
