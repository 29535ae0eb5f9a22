"""Every write of the app. Importing the modules declares their audit actions."""

from apps.imports.services import mappings, register, stages
from apps.imports.services.imports import (
    FaultyLedger,
    change_options,
    confirm_import,
    discard,
    import_ledger,
    mark_undone,
    start_adoption,
    undo_mapping,
    upload_again,
    upload_ledger,
)
