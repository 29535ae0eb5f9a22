from typing import Any

from django.utils.translation import gettext as _

from apps.backups import keys
from apps.backups.management.base import ArchiveCommand


class Command(ArchiveCommand):
    help = "Make a key for encrypting backups. The secret key goes into a new file, and the public key is printed."

    def run(self, options: dict[str, Any]) -> None:
        public_key = keys.make_file(options["file"])
        message = _(
            "The secret key is in %(path)s. Keep two copies away from the server: without it, no encrypted backup "
            "can be restored. Give the server only this setting:"
        )
        self.stdout.write(message % {"path": options["file"]})
        self.stdout.write(f"DAMPLATFORM_BACKUP_KEYS={public_key}")
