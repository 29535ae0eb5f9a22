from django.utils.translation import gettext_lazy as _

from apps.audit.actions import action

UPLOADED = action("imports.uploaded", _("Ledger uploaded"))
ADOPTION_STARTED = action("imports.adoption_started", _("Adoption of stored texts started"))
READ_AGAIN = action("imports.read_again", _("Ledger read again"))
CONFIRMED = action("imports.confirmed", _("Import confirmed"))
OUTDATED = action("imports.outdated", _("Import refused as out of date"))
IMPORTED = action("imports.imported", _("Ledger imported"))
UNDONE = action("imports.undone", _("Import undone"))
DISCARDED = action("imports.discarded", _("Import discarded"))
